// Groups a case's starts into subproblems, shares the time among them, and merges their solutions.
#include <algorithm>
#include <cmath>

#include "models/geometry/start_pieces.hpp"
#include "models/time.hpp"
#include "solver/backward/adaptivity/diagnosis.hpp"
#include "solver/backward/adaptivity/grid_sequence.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/truncation.hpp"
#include "solver/backward/backward.hpp"
#include "solver/backward/exit_problem/exit_warnings.hpp"
#include "solver/backward/exit_problem/many_variables.hpp"
#include "solver/backward/exit_problem/planar_exits.hpp"
#include "solver/backward/exit_problem/random_starts.hpp"
#include "solver/backward/exit_problem/start_table.hpp"
#include "solver/backward/exit_problem/time_left.hpp"
#include "solver/backward/fields/preview.hpp"
#include "solver/backward/region/reduced_subproblems.hpp"

namespace dynkin::backward {

namespace {

/// With the variations of a reduced case in place of the whole's.
SolveOptions for_reduced(SolveOptions options, const Subproblem& part) {
  for (Variation& variation : options.variations) {
    variation.at = [&part, at = variation.at](double step) -> std::optional<Case> {
      const std::optional<Case> whole = at(step);
      if (!whole) return std::nullopt;
      const auto own =
          matching_part(part, reduced_subproblems(*whole, geometry::Removal::unwatched));
      if (!own || own->problem.model.variables != part.problem.model.variables) return std::nullopt;
      return own->problem;
    };
  }
  return options;
}

ExitSolution merged(const Case& whole, ExitSolution all, const Subproblem& part, ExitSolution own) {
  all.converged = all.converged && own.converged;
  all.is_unfinished |= own.is_unfinished;
  all.interrupted = own.interrupted;
  all.warnings = joined_warnings(std::move(all.warnings), own.warnings);
  all.starts = with_outcomes(std::move(all.starts), part, own.starts);
  for (std::size_t s = 0; s < own.curves.size(); ++s) all.curves[part.starts[s]] = own.curves[s];
  if (all.grid.unknowns == 0) all.grid = own.grid;
  all.seasons = with_seasons(whole, std::move(all.seasons), part, own.seasons);
  // Fields in space are those of one part alone.
  const auto is_in_space = [](const ExitSolution& each) {
    return each.reduced && each.reduced->model.dimension() > 2;
  };
  if (all.reduced && (is_in_space(all) || is_in_space(own))) return all;
  if (all.fields.empty()) {
    all.reduced = std::move(own.reduced);
    all.currents = std::move(own.currents);
    if (all.currents && all.reduced) all.currents->start = part.starts[all.currents->start];
    all.space = std::move(own.space);
    all.space_by_time = std::move(own.space_by_time);
    all.fields_by_time = std::move(own.fields_by_time);
    all.fields_by_season = std::move(own.fields_by_season);
  }
  std::ranges::move(own.fields, std::back_inserter(all.fields));
  return all;
}

/// Leaves time for the subproblems to come, but at most half of what is left.
linear::Deadline deadline_of_part(linear::Deadline whole, std::size_t later_parts) {
  const double wanted = tuning::stopping.seconds_per_subproblem * static_cast<double>(later_parts);
  const double left = std::max(linear::seconds_until(whole), 0.0);
  return whole - std::chrono::duration<double>(std::min(wanted, left / 2));
}

ExitSolution no_solution(const Subproblem& part, const linear::Cancelled& cancelled) {
  ExitSolution solution;
  solution.warnings = {why_no_result(cancelled)};
  if (part.timeline && part.timeline->ending() == Timeline::Ending::open) {
    solution.warnings.front() +=
        ". Paths are followed for as long as they last: set model.period if the model repeats, or "
        "add an exit at a fixed time";
  }
  solution.is_unfinished = true;
  solution.interrupted = cancelled.by_interrupt();
  return solution;
}

}  // namespace

ExitSolution solve_exits(const Case& problem, const SolveOptions& options) {
  if (geometry::needs_expansion(problem)) return solve_random_starts(problem, options);
  const linear::Deadline deadline = linear::deadline_in(options.seconds);
  const bool is_planar = problem.model.dimension() <= 2;
  const std::vector<Subproblem> parts =
      is_planar ? subproblems_of(problem)
                : reduced_subproblems(problem, geometry::Removal::unwatched);
  for (const Subproblem& part : parts) {
    if (part.problem.model.dimension() <= 2) require_room_for_grid(part.problem);
  }
  ExitSolution solution;
  solution.converged = true;
  solution.starts = blank_outcomes(problem);
  if (!problem.solve.times.empty()) {
    solution.curves.assign(problem.starts.size(),
                           {{}, std::vector<std::vector<double>>(problem.exits.size())});
  }
  for (std::size_t k = 0; k < parts.size(); ++k) {
    ExitSolution own;
    try {
      if (solution.interrupted) throw linear::Cancelled(true);
      const linear::Deadline own_deadline = deadline_of_part(deadline, parts.size() - 1 - k);
      own = is_planar
                ? solve_planar(problem, parts[k], options, own_deadline, solution.fields.empty())
                : solve_reduced(parts[k],
                                for_reduced(with_time_left(options, own_deadline), parts[k]));
    } catch (const linear::Cancelled& cancelled) {
      own = no_solution(parts[k], cancelled);
    }
    solution = merged(problem, std::move(solution), parts[k], std::move(own));
  }
  if (!solution.fields.empty()) solution.preview = preview_of(solution.fields.front());
  if (parts.empty())
    solution.warnings.emplace_back("every start has its outcome at once, so no fields were solved");
  solution.warnings =
      joined_warnings(std::move(solution.warnings), null_warnings(problem, solution.starts));
  return solution;
}

std::vector<SideReport> survey_sides(const Case& problem) {
  if (problem.model.dimension() > 2)
    return sides_of_many_variables(geometry::with_start_clouds(problem));
  const std::vector<Subproblem> parts = subproblems_of(geometry::with_start_clouds(problem), true);
  if (parts.empty()) return {};
  return truncate_domain(parts.front(), exit_goals(problem)).region.side_reports();
}

}  // namespace dynkin::backward
