#include "solver/backward/exit_problem/convergence_study.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/geometry/start_pieces.hpp"
#include "solver/backward/adaptivity/graded_lattices.hpp"
#include "solver/backward/adaptivity/grid_sequence.hpp"
#include "solver/backward/adaptivity/refinement.hpp"
#include "solver/backward/adaptivity/whole_lattices.hpp"
#include "solver/backward/backward.hpp"
#include "solver/backward/exit_problem/exit_warnings.hpp"
#include "solver/backward/exit_problem/level_outcomes.hpp"
#include "solver/backward/exit_problem/many_variables.hpp"
#include "solver/backward/exit_problem/random_starts.hpp"
#include "solver/backward/exit_problem/start_table.hpp"
#include "solver/backward/exit_problem/unsteady_level.hpp"

namespace dynkin::backward {

namespace {

/// Doubling; at high order, by factors of 1.5, so that more levels come before round-off.
std::vector<GridIndex> study_cells(const Case& problem, int order, int levels) {
  const double ratio = order > 4 && !problem.grid.cells ? 1.5 : 2;
  const GridIndex first =
      fixed_cells(problem).value_or(GridIndex{32, problem.model.dimension() == 2 ? 32 : 0});
  std::vector<GridIndex> cells;
  for (int level = 0; level < levels; ++level) {
    const double factor = std::pow(ratio, level);
    if (factor * std::max(first[0], first[1]) > 1e9) {
      throw InputError(fmt::format(
          "{} levels would need more memory than any machine has; ask for fewer", levels));
    }
    cells.push_back({static_cast<int>(std::lround(factor * first[0])),
                     static_cast<int>(std::lround(factor * first[1]))});
  }
  return cells;
}

/// The first levels of another sequence.
class FirstLevels : public MeshSequence {
 public:
  FirstLevels(std::unique_ptr<MeshSequence> all, int levels)
      : all_(std::move(all)), left_(levels) {}
  MeshLevel assemble() override { return all_->assemble(); }
  bool refine(const MeshLevel& last, double excess) override {
    return --left_ > 0 && all_->refine(last, excess);
  }

 private:
  std::unique_ptr<MeshSequence> all_;
  int left_;
};

std::unique_ptr<MeshSequence> study_meshes(const Truncation& truncation, const Subproblem& part,
                                           int levels) {
  const Case& problem = part.problem;
  if (problem.solve.process == Process::chain) {
    // A whole lattice that is small at first may widen as far as memory allows.
    const bool is_small = whole_lattices(truncation, tuning::lattices.small_states) != nullptr;
    std::unique_ptr<MeshSequence> lattices = is_small ? nullptr : graded_lattices(truncation, true);
    if (!lattices) lattices = whole_lattices(truncation, most_whole_states(truncation));
    if (!lattices) refuse_rough_chain(truncation);
    return std::make_unique<FirstLevels>(std::move(lattices), levels);
  }
  const int order = chosen_order(problem);
  return fixed_grids(truncation, order, study_cells(problem, order, levels));
}

/// The p for which errors C n^-p would give the last two changes, and the limit that follows.
ConvergenceLevel with_rates(ConvergenceLevel last, std::span<const ConvergenceLevel> before,
                            bool has_order) {
  last.change = last.observed_order = last.extrapolated = NAN;
  if (before.empty()) return last;
  const ConvergenceLevel& middle = before.back();
  last.change = last.value - middle.value;
  if (before.size() < 2 || !has_order || last.change == 0 || middle.change == 0) return last;
  const double ratio = 1.0 * last.cells[0] / middle.cells[0];
  const double earlier_ratio = 1.0 * middle.cells[0] / before[before.size() - 2].cells[0];
  const double shrinkage = std::abs(middle.change / last.change);
  double order = std::log(shrinkage) / std::log(ratio);
  for (int pass = 0; pass < 20 && order > 0; ++pass) {
    const double uneven = (std::pow(ratio, order) - 1) / (std::pow(earlier_ratio, order) - 1);
    order = std::log(shrinkage * uneven) / std::log(ratio);
  }
  last.observed_order = order;
  if (order > 0) last.extrapolated = last.value + last.change / (std::pow(ratio, order) - 1);
  return last;
}

}  // namespace

ConvergenceStudy overflown_study(const Case& problem) {
  ConvergenceStudy study;
  study.starts = blank_outcomes(problem);
  study.warnings = {overflow_warning};
  return study;
}

RecordedStudy recorded_study(const Case& problem, const Subproblem& part, bool follows_time,
                             MeshSequence& meshes, Question<ExitLevel> question) {
  ConvergenceStudy study;
  study.starts = blank_outcomes(problem);
  study.quantity = fmt::format(
      "{} from {}", follows_time ? "mean time" : "probability of " + problem.exits.front().name,
      describe_start(problem, part.starts.front()));

  auto began = std::chrono::steady_clock::now();
  const auto record = [&](const ExitLevel& level) {
    const auto now = std::chrono::steady_clock::now();
    const std::chrono::duration<double> seconds = now - std::exchange(began, now);
    const GridReport grid = grid_report(level.mesh, level.linear_solver);
    study.starts = with_outcomes(std::move(study.starts), part, reported_outcomes(level));
    const StartOutcome& first = level.starts.front();
    const double value = (follows_time ? first.mean_time : first.exits.front().probability).value;
    study.levels.push_back(
        with_rates({grid.cells, grid.unknowns, seconds.count(), study.starts, value}, study.levels,
                   !level.mesh.discretisation.is_whole_lattice()));
    study.grid = grid;
  };
  question.observe = record;
  Refinement<ExitLevel> refined = refine(meshes, question, {});

  study.converged = !refined.finest.overflow &&
                    ((study.levels.size() < 3 && std::isfinite(study.levels.back().value)) ||
                     refined.error.total < tuning::stopping.no_digit);
  if (!study.converged)
    study.warnings.emplace_back(
        "the levels do not converge; ask for more levels, or start from more grid.cells");
  return {std::move(study), std::move(refined)};
}

ConvergenceStudy study_convergence(const Case& problem, int levels, const Progress& progress) {
  if (geometry::needs_expansion(problem)) return study_random_starts(problem, levels, progress);
  if (problem.model.dimension() > 2) return study_many_variables(problem, levels, progress);
  const Subproblem part = first_subproblem(problem);
  require_room_for_grid(part.problem);
  const Truncation truncation = truncate_domain(part, exit_goals(part.problem));
  if (truncation.overflow) return overflown_study(problem);
  const bool follows_time = truncation.goals.finite.mean && truncation.may_stay.front() == 0;
  auto [study, refined] =
      recorded_study(problem, part, follows_time, *study_meshes(truncation, part, levels),
                     exit_question(truncation, progress));
  for (const auto& failure : {unsteady_failure(truncation, refined.finest),
                              doubt_warning(truncation.doubts, refined.finest)}) {
    study.converged &= !failure;
    if (failure) study.warnings.push_back(*failure);
  }
  if (subproblems_of(problem).size() > 1)
    study.warnings.emplace_back("starts on other lines than the first are left out (null)");
  for (const auto& warnings :
       {exit_warnings(truncation, refined.finest), null_warnings(problem, study.starts)}) {
    study.warnings.insert(study.warnings.end(), warnings.begin(), warnings.end());
  }
  return study;
}

}  // namespace dynkin::backward
