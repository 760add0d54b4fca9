#include "solver/backward/exit_problem/solid_exits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "solver/backward/exit_problem/answer_names.hpp"
#include "solver/backward/exit_problem/convergence_study.hpp"
#include "solver/backward/exit_problem/exit_laws.hpp"
#include "solver/backward/exit_problem/exit_warnings.hpp"
#include "solver/backward/exit_problem/level_outcomes.hpp"
#include "solver/backward/exit_problem/solid_fields.hpp"
#include "solver/backward/exit_problem/solid_points.hpp"
#include "solver/backward/exit_problem/start_table.hpp"
#include "solver/backward/solid/solid_meshes.hpp"
#include "solver/backward/solid/solid_parameters.hpp"
#include "solver/backward/solid/solid_rates.hpp"

namespace dynkin::backward {

namespace {

bool is_unsolved(const ExitLevel& level) { return level.moments.probability.empty(); }

/// Its answers are undefined, so that no other level's error can rest on it.
ExitLevel unsolved_level(MeshLevel mesh, std::vector<StartOutcome> blank, std::string failure) {
  ExitLevel level;
  level.reached.assign(mesh.discretisation.generator.exit_count, 1);
  level.mesh = std::move(mesh);
  level.starts = std::move(blank);
  level.linear_solver = std::move(failure);
  return level;
}

/// Solves with incomplete factors until they fail or lose digits, and then with multigrid if that
/// does better. No guess is given: it would hand a coarser level's slow mode on, and hide its
/// error.
class SolidSolver {
 public:
  /// The arguments must outlive it.
  SolidSolver(const Case& whole, const Subproblem& part, const SolidTruncation& cut,
              SolidMeshes& meshes)
      : whole_(whole), part_(part), cut_(cut), meshes_(meshes) {}

  ExitLevel operator()(const MeshLevel& mesh, const std::optional<ExitLevel>& /*coarser*/) {
    const SolveSettings& settings = part_.problem.solve;
    ExitLevel level = attempt(mesh, needs_multigrid_);
    const double wanted = std::max(tuning::solids.lost_share * settings.tolerance,
                                   100 * tuning::solids.tightest_iteration);
    if (!needs_multigrid_ && solve_error_of(level) > wanted) {
      ExitLevel second = attempt(mesh, true);
      needs_multigrid_ = solve_error_of(second) < solve_error_of(level);
      if (needs_multigrid_) level = std::move(second);
    }
    if (is_unsolved(level)) {
      meshes_.note_failure();
      return level;
    }
    const auto first = std::ranges::min_element(settings.times) - settings.times.begin();
    meshes_.note_fields(level.moments, settings.times.empty() ? std::span<const Vector>()
                                                              : level.law.fields[first]);
    return level;
  }

 private:
  static double solve_error_of(const ExitLevel& level) {
    return is_unsolved(level) ? INFINITY : level.moments.solve_error;
  }

  ExitLevel attempt(MeshLevel mesh, bool by_multigrid) const {
    linear::MatrixFreeOperator& iteration = mesh.discretisation.generator.matrix.high_order.value();
    iteration.needs_multigrid = by_multigrid;
    if (by_multigrid) {
      iteration.tolerance = std::max(tuning::solids.slow_mode_margin * iteration.tolerance,
                                     tuning::solids.tightest_iteration);
    }
    const std::vector<double>& times = part_.problem.solve.times;
    const double last_time = cut_.goals.finite.mean || times.empty()
                                 ? INFINITY
                                 : tuning::truncation.chain_horizon * std::ranges::max(times);
    try {
      ExitLevel level = solve_exit_level(
          {part_.problem, cut_.goals.finite, cut_.pilot.duals.may_stay, cut_.errors, last_time},
          mesh, {});
      if (!part_.problem.solve.exit_points) return level;
      return with_solid_points(std::move(level), part_.problem, cut_.errors.rewards);
    } catch (const linear::LinearSolveError& error) {
      const std::vector<StartOutcome> all = blank_outcomes(whole_);
      std::vector<StartOutcome> blank;
      for (const int start : part_.starts) blank.push_back(all[start]);
      return unsolved_level(std::move(mesh), std::move(blank), error.what());
    }
  }

  const Case& whole_;
  const Subproblem& part_;
  const SolidTruncation& cut_;
  SolidMeshes& meshes_;
  bool needs_multigrid_ = false;
};

class SolidCauses : public MissCauses {
 public:
  SolidCauses(const SolidTruncation& cut, const Refinement<ExitLevel>& refined)
      : cut_(cut), refined_(refined) {}

  std::string fixed_cause(double tolerance) const override {
    if (refined_.finest.mesh.truncation_error > tolerance / 10)
      return "the cut-off of an infinite side matters, however far out it is put";
    if (is_rare()) return rare_exit();
    return cut_.region.problem->solve.times.empty()
               ? "the linear solver's iteration leaves that"
               : "the linear solver's iteration, or the expansion in time, leaves that";
  }

  std::string slow_cause(const Trend& trend) const override {
    if (is_rare()) return rare_exit();
    if (cut_.region.has_kinks) return "a coefficient has a kink or a jump";
    if (!trend.is_steady) return "it changes erratically from level to level";
    return fmt::format("its changes fall at order {:.1f}", trend.order);
  }

  std::string ending() const override {
    if (is_cut_short(refined_.reason))
      return linear::Cancelled(refined_.reason == StopReason::interrupted).what();
    if (std::isnan(refined_.history.back().quantities.front().estimate.value))
      return "the linear solver's iteration does not converge on further levels";
    return fmt::format("at this rate no {} that fits in memory would do",
                       cut_.region.is_chain() ? "lattice" : "grid");
  }

  /// For a run in which the level to report has no answers.
  std::string no_answer() const {
    return fmt::format("there is no result (null): {} on {}; {}", refined_.finest.linear_solver,
                       size_text(refined_.finest.mesh.discretisation),
                       is_rare() ? rare_exit() : "`dynkin simulate` needs no linear solver");
  }

 private:
  bool is_rare() const {
    return cut_.pilot.duals.rare ||
           (cut_.region.problem->solve.relative &&
            std::ranges::any_of(refined_.finest.starts, [](const StartOutcome& start) {
              return std::ranges::any_of(start.exits, [](const ExitOutcome& exit) {
                return std::abs(exit.probability.value) < 1e-5;
              });
            }));
  }

  static std::string rare_exit() {
    return "an exit is rare, and in three variables the equations are solved by an iteration, "
           "which cannot resolve it";
  }

  const SolidTruncation& cut_;
  const Refinement<ExitLevel>& refined_;
};

/// A coarse pilot can see an escape that is none, and the iteration cannot tell a tiny one from 0.
Doubts doubts_about(const SolidTruncation& cut, const ExitLevel& level) {
  Doubts doubts = cut.doubts;
  const bool has_escape =
      std::ranges::count(level.mesh.sides, SideKind::escape, &SideReport::kind) > 0;
  const auto is_resolved = [](const StartOutcome& start) {
    return start.never && start.never->value > 3 * start.never->error;
  };
  if (has_escape && std::ranges::none_of(level.starts, is_resolved)) doubts.never = 1;
  return doubts;
}

std::vector<std::string> solid_remarks(const SolidTruncation& cut, const ExitLevel& level) {
  const auto is_unattainable = [&](int exit) {
    return std::ranges::any_of(solid_sides, [&](const SideIndex& side) {
      return std::ranges::count(cut.region.side(side).unattainable_exits, exit) > 0;
    });
  };
  std::vector<std::string> remarks =
      exit_warnings(cut.region.problem->exits, level, is_unattainable);
  if (const auto negative = negative_solid_rate(cut.region, cut.pilot))
    remarks.push_back(*negative);
  return remarks;
}

/// The warnings and the answers of the subproblem's starts.
ExitSolution judged_solution(const Case& whole, const Subproblem& part, const SolidTruncation& cut,
                             const Refinement<ExitLevel>& refined) {
  const ExitLevel& level = refined.finest;
  const SolidCauses causes(cut, refined);
  ExitSolution solution;
  solution.interrupted = refined.reason == StopReason::interrupted;
  if (is_unsolved(level)) {
    solution.warnings = {causes.no_answer()};
    return solution;
  }
  solution.grid = grid_report(level.mesh, level.linear_solver);
  solution.starts = reported_outcomes(level);
  std::ranges::transform(solution.starts, solution.starts.begin(), with_proper_laws);
  solution.curves = level.law.curves;
  if (!is_converged(part.problem, refined.error)) {
    solution.warnings.push_back(why_not_converged(part.problem, evidence_of(refined), causes,
                                                  named_answers(whole, part, level.starts)));
    for (StartOutcome& start : solution.starts) start = with_trusted_errors(start, cut.errors.time);
  }
  if (const auto doubt = doubt_warning(doubts_about(cut, level), level))
    solution.warnings.push_back(*doubt);
  solution.converged = solution.warnings.empty();
  std::ranges::move(solid_remarks(cut, level), std::back_inserter(solution.warnings));
  return solution;
}

}  // namespace

ExitSolution solve_on_solid(const Case& whole, const SolveOptions& options) {
  const Subproblem part = moving_starts(whole);
  const linear::Deadline deadline = linear::deadline_in(options.seconds);
  std::optional<linear::LimitScope> limits(linear::Limits{deadline, options.interrupted});
  if (options.progress) options.progress("choosing the cut-off and the grading");
  const SolidTruncation cut = truncate_solid(part.problem);
  if (cut.pilot.duals.overflow) {
    ExitSolution beyond;
    beyond.warnings = {overflow_warning};
    return beyond;
  }
  SolidMeshes meshes(cut);
  const Refinement<ExitLevel> refined =
      refine(meshes, Question<ExitLevel>{SolidSolver(whole, part, cut, meshes), options.progress},
             {enforced_tolerance(part.problem), deadline});
  limits.reset();
  ExitSolution solution = judged_solution(whole, part, cut, refined);
  if (!options.fields || solution.interrupted || is_unsolved(refined.finest)) return solution;
  const bool compares = refined.coarser && !is_unsolved(*refined.coarser);
  solution.space =
      solid_space(part.problem, refined.finest, compares ? &*refined.coarser : nullptr);
  solution.space_by_time = solid_space_by_time(part.problem, refined.finest);
  return solution;
}

ConvergenceStudy study_on_solid(const Case& problem, int levels, const Progress& progress) {
  const Subproblem part = moving_starts(problem);
  const SolidTruncation cut = truncate_solid(part.problem);
  if (cut.pilot.duals.overflow) return overflown_study(problem);
  SolidMeshes meshes(cut, levels);
  const bool follows_time = cut.goals.finite.mean && cut.pilot.duals.may_stay.front() == 0;
  auto [study, refined] = recorded_study(problem, part, follows_time, meshes,
                                         {SolidSolver(problem, part, cut, meshes), progress});
  if (is_unsolved(refined.finest)) study.warnings = {SolidCauses(cut, refined).no_answer()};
  if (const auto doubt = doubt_warning(doubts_about(cut, refined.finest), refined.finest)) {
    study.converged = false;
    study.warnings.push_back(*doubt);
  }
  for (const auto& more :
       {solid_remarks(cut, refined.finest), null_warnings(problem, study.starts)})
    study.warnings.insert(study.warnings.end(), more.begin(), more.end());
  return study;
}

std::vector<SideReport> solid_side_reports(const Case& problem) {
  const Subproblem part = moving_starts(problem);
  return truncate_solid(part.problem).region.side_reports();
}

}  // namespace dynkin::backward
