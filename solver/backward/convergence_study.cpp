#include <fmt/core.h>

#include <chrono>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "solver/backward/backward.hpp"
#include "solver/backward/chain/lattice_ladder.hpp"
#include "solver/backward/diffusion/grid_ladder.hpp"
#include "solver/backward/exit_warnings.hpp"
#include "solver/backward/refinement.hpp"
#include "solver/backward/start_table.hpp"

namespace dynkin {

namespace {

/// Doubling; at high order, by halves, so that more levels come before round-off.
std::vector<Site> study_cells(const Case& problem, int order, int levels) {
  const double ratio = order > 4 && !problem.grid.cells ? 1.5 : 2;
  const Site first = problem.grid.cells.value_or(Site{32, problem.model.dimension() == 2 ? 32 : 0});
  std::vector<Site> cells;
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

Ladder study_ladder(const Survey& survey, const Chart& chart, int levels) {
  const Case& problem = chart.problem;
  if (problem.solve.process == Process::chain) {
    return [ladder = lattice_ladder(survey), levels](double excess) mutable {
      return levels-- > 0 ? ladder(excess) : std::nullopt;
    };
  }
  const int order = chosen_order(problem);
  return fixed_ladder(survey, {order, chart.kind == Chart::Kind::sheared},
                      study_cells(problem, order, levels));
}

/// The p for which errors C n^-p would give the last two changes, and the limit that follows.
void add_rates(std::vector<ConvergenceLevel>& levels, bool has_order) {
  ConvergenceLevel& last = levels.back();
  last.change = last.observed_order = last.extrapolated = NAN;
  if (levels.size() < 2) return;
  const ConvergenceLevel& middle = levels[levels.size() - 2];
  last.change = last.value - middle.value;
  if (levels.size() < 3 || !has_order || last.change == 0 || middle.change == 0) return;
  const double ratio = 1.0 * last.cells[0] / middle.cells[0];
  const double earlier_ratio = 1.0 * middle.cells[0] / levels[levels.size() - 3].cells[0];
  const double shrinkage = std::abs(middle.change / last.change);
  double order = std::log(shrinkage) / std::log(ratio);
  for (int pass = 0; pass < 20 && order > 0; ++pass) {
    const double uneven = (std::pow(ratio, order) - 1) / (std::pow(earlier_ratio, order) - 1);
    order = std::log(shrinkage * uneven) / std::log(ratio);
  }
  last.observed_order = order;
  if (order > 0) last.extrapolated = last.value + last.change / (std::pow(ratio, order) - 1);
}

}  // namespace

ConvergenceStudy study_convergence(const Case& problem, int levels, const Progress& progress) {
  const Chart chart = leading_chart(problem);
  require_room_for_grid(chart.problem);
  const Survey survey = survey_region(chart.problem);
  ConvergenceStudy study;
  study.starts = blank_outcomes(problem);
  if (survey.overflow) {
    study.warnings = {overflow_warning};
    return study;
  }
  const bool follows_time = survey.aims.finite.mean && survey.may_stay.front() == 0;
  study.quantity = fmt::format(
      "{} from {}", follows_time ? "mean time" : "probability of " + problem.exits.front().name,
      describe_point(problem.model, problem.starts[chart.starts.front()]));

  auto began = std::chrono::steady_clock::now();
  const auto record = [&](const ExitLevel& level) {
    const auto now = std::chrono::steady_clock::now();
    const std::chrono::duration<double> seconds = now - std::exchange(began, now);
    const GridReport grid = grid_report(level.rung, level.linear_solver);
    enter_outcomes(chart, presentable(level), study.starts);
    const StartOutcome& first = level.starts.front();
    study.levels.push_back(
        {grid.cells, grid.unknowns, seconds.count(), study.starts,
         (follows_time ? first.mean_time : first.exits.front().probability).value});
    add_rates(study.levels, grid.order > 0);
    study.grid = grid;
  };
  Climb climb(0, 0, progress);
  const auto solve = [&](Rung rung, const ExitLevel* coarser) {
    return solve_exit_level(survey, std::move(rung), coarser);
  };
  const auto refined =
      refine<ExitLevel>(study_ladder(survey, chart, levels), solve, climb, false, record);

  study.converged = !refined.finest.overflow && (levels < 3 || refined.miss.total < 1);
  if (!study.converged)
    study.warnings.emplace_back(
        "the levels do not converge; ask for more levels, or start from more grid.cells");
  if (charts_of(problem).size() > 1)
    study.warnings.emplace_back("starts on other lines than the first are left out (null)");
  for (const auto& warnings :
       {exit_warnings(survey, refined.finest), null_warnings(problem, study.starts)}) {
    study.warnings.insert(study.warnings.end(), warnings.begin(), warnings.end());
  }
  return study;
}

}  // namespace dynkin
