#include <algorithm>

#include "solver/backward/backward.hpp"
#include "solver/backward/diffusion/grid_ladder.hpp"
#include "solver/backward/exit_fields.hpp"
#include "solver/backward/exit_warnings.hpp"
#include "solver/backward/refinement.hpp"
#include "solver/backward/start_table.hpp"

namespace dynkin {

namespace {

void add_warnings(ExitSolution& solution, const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    if (std::ranges::count(solution.warnings, warning) == 0) solution.warnings.push_back(warning);
  }
}

void fail(ExitSolution& solution, const std::string& reason) {
  solution.converged = false;
  add_warnings(solution, {reason});
}

void add_fields(const Case& problem, const Chart& chart, const Refinement<ExitLevel>& refined,
                ExitSolution& solution) {
  const ExitLevel& level = refined.finest;
  const FieldSheet sheet(problem, chart, level.rung.discretisation);
  solution.fields.push_back(
      exit_fields(chart.problem, sheet, level, refined.coarser ? &*refined.coarser : nullptr));
  if (solution.fields.size() > 1) return;
  solution.preview = preview_of(solution.fields.front());
  solution.fields_by_time = fields_by_time(chart.problem, sheet, level);
}

void solve_chart(const Case& problem, const Chart& chart, const SolveOptions& options,
                 ExitSolution& solution) {
  Climb climb(enforced_tolerance(chart.problem), options.seconds, options.progress);
  if (options.progress) options.progress("choosing the cut-off and the grading");
  const Survey survey = survey_region(chart.problem);
  if (survey.overflow && problem.solve.process == Process::diffusion)
    return fail(solution, overflow_warning);

  const auto solve = [&](Rung rung, const ExitLevel* coarser) {
    return solve_exit_level(survey, std::move(rung), coarser);
  };
  const auto refined =
      refine_to_tolerance<ExitLevel>(survey, chart.kind == Chart::Kind::sheared, solve, climb);
  const ExitLevel& level = refined.finest;
  if (solution.grid.unknowns == 0) solution.grid = grid_report(level.rung, level.linear_solver);
  const bool is_chain_beyond_reach = survey.overflow && level.rung.expectation.levels_needed > 1;
  if (level.overflow || is_chain_beyond_reach) return fail(solution, overflow_warning);

  if (!is_converged(chart.problem, refined.miss)) {
    fail(solution, why_not_converged(chart.problem, level.rung, refined.miss, climb));
  }
  if (const auto missed = missed_exit_warning(survey, level)) fail(solution, *missed);
  add_warnings(solution, exit_warnings(survey, level));
  if (solution.fields.empty())
    add_warnings(solution, negative_rate_warnings(problem, chart, level.rung.discretisation));
  enter_outcomes(chart, presentable(level), solution.starts);
  for (std::size_t s = 0; s < level.law.curves.size(); ++s)
    solution.curves[chart.starts[s]] = level.law.curves[s];
  if (options.fields) add_fields(problem, chart, refined, solution);
}

}  // namespace

ExitSolution solve_exits(const Case& problem, const SolveOptions& options) {
  const std::vector<Chart> charts = charts_of(problem);
  for (const Chart& chart : charts) require_room_for_grid(chart.problem);
  ExitSolution solution;
  solution.converged = true;
  solution.starts = blank_outcomes(problem);
  if (!problem.solve.times.empty()) {
    solution.curves.assign(problem.starts.size(),
                           {{}, std::vector<std::vector<double>>(problem.exits.size())});
  }
  for (const Chart& chart : charts) solve_chart(problem, chart, options, solution);
  if (charts.empty())
    add_warnings(solution, {"every start has its outcome at once, so no fields were solved"});
  add_warnings(solution, null_warnings(problem, solution.starts));
  return solution;
}

std::vector<SideReport> survey_sides(const Case& problem) {
  const std::vector<Chart> charts = charts_of(problem);
  return charts.empty() ? std::vector<SideReport>{}
                        : survey_region(charts.front().problem).region.side_reports();
}

}  // namespace dynkin
