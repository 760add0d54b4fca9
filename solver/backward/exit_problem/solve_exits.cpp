#include <algorithm>

#include "solver/backward/adaptivity/grid_sequence.hpp"
#include "solver/backward/adaptivity/refinement.hpp"
#include "solver/backward/adaptivity/whole_lattices.hpp"
#include "solver/backward/backward.hpp"
#include "solver/backward/exit_problem/exit_fields.hpp"
#include "solver/backward/exit_problem/exit_warnings.hpp"
#include "solver/backward/exit_problem/start_table.hpp"
#include "solver/backward/fields/negative_rates.hpp"
#include "solver/backward/fields/preview.hpp"

namespace dynkin::backward {

namespace {

std::vector<std::string> joined(std::vector<std::string> warnings,
                                const std::vector<std::string>& more) {
  for (const std::string& warning : more) {
    if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
  }
  return warnings;
}

/// Why the answers cannot be vouched for; empty if they can.
std::vector<std::string> failures(const Truncation& truncation,
                                  const Refinement<ExitLevel>& refined) {
  const Case& problem = truncation.region.problem();
  std::vector<std::string> reasons;
  if (!is_converged(problem, refined.error))
    reasons.push_back(
        why_not_converged(problem, refined.finest.mesh, refined.error, refined.reason));
  if (const auto missed = missed_exit_warning(truncation, refined.finest))
    reasons.push_back(*missed);
  return reasons;
}

/// The solution for the subproblem's own starts; it has none if the times overflow.
ExitSolution solve_subproblem(const Case& whole, const Subproblem& part,
                              const SolveOptions& options, bool is_first) {
  StoppingCriterion criterion;
  if (options.seconds > 0) criterion.seconds = options.seconds;
  ExitSolution solution;
  solution.warnings = {overflow_warning};

  if (options.progress) options.progress("choosing the cut-off and the grading");
  const Truncation truncation = truncate_domain(part, exit_goals(part.problem));
  // A small chain may be solved exactly, whatever the pilots say.
  const auto is_small_chain = [&] {
    return whole.solve.process == Process::chain &&
           whole_lattices(truncation, tuning::lattices.small_states);
  };
  if (truncation.overflow && !is_small_chain()) return solution;

  const Refinement<ExitLevel> refined =
      refine_to_tolerance(truncation, exit_question(truncation, options.progress), criterion);
  const ExitLevel& level = refined.finest;
  solution.grid = grid_report(level.mesh, level.linear_solver);
  if (level.overflow || (truncation.overflow && !level.mesh.is_exact())) return solution;

  const std::vector<std::string> reasons = failures(truncation, refined);
  solution.converged = reasons.empty();
  solution.warnings = joined(reasons, exit_warnings(truncation, level));
  if (is_first) {
    solution.warnings =
        joined(solution.warnings, negative_rate_warnings(whole, part, level.mesh.discretisation));
  }
  solution.starts = reported_outcomes(level);
  solution.curves = level.law.curves;
  if (!options.fields) return solution;
  const FieldSampler sampler(whole, part, level.mesh.discretisation);
  solution.fields.push_back(exit_fields(part.problem, sampler, level, refined.coarser));
  if (is_first) solution.fields_by_time = fields_by_time(part.problem, sampler, level);
  return solution;
}

ExitSolution merged(ExitSolution all, const Subproblem& part, ExitSolution own) {
  all.converged = all.converged && own.converged;
  all.warnings = joined(std::move(all.warnings), own.warnings);
  all.starts = with_outcomes(std::move(all.starts), part, own.starts);
  for (std::size_t s = 0; s < own.curves.size(); ++s) all.curves[part.starts[s]] = own.curves[s];
  if (all.grid.unknowns == 0) all.grid = own.grid;
  if (all.fields.empty()) all.fields_by_time = std::move(own.fields_by_time);
  std::ranges::move(own.fields, std::back_inserter(all.fields));
  return all;
}

}  // namespace

ExitSolution solve_exits(const Case& problem, const SolveOptions& options) {
  const std::vector<Subproblem> parts = subproblems_of(problem);
  for (const Subproblem& part : parts) require_room_for_grid(part.problem);
  ExitSolution solution;
  solution.converged = true;
  solution.starts = blank_outcomes(problem);
  if (!problem.solve.times.empty()) {
    solution.curves.assign(problem.starts.size(),
                           {{}, std::vector<std::vector<double>>(problem.exits.size())});
  }
  for (const Subproblem& part : parts) {
    ExitSolution own = solve_subproblem(problem, part, options, solution.fields.empty());
    solution = merged(std::move(solution), part, std::move(own));
  }
  if (!solution.fields.empty()) solution.preview = preview_of(solution.fields.front());
  if (parts.empty())
    solution.warnings.emplace_back("every start has its outcome at once, so no fields were solved");
  solution.warnings = joined(std::move(solution.warnings), null_warnings(problem, solution.starts));
  return solution;
}

std::vector<SideReport> survey_sides(const Case& problem) {
  const std::vector<Subproblem> parts = subproblems_of(problem, true);
  if (parts.empty()) return {};
  return truncate_domain(parts.front(), exit_goals(problem)).region.side_reports();
}

}  // namespace dynkin::backward
