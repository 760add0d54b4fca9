#include <algorithm>
#include <cmath>

#include "models/geometry/start_pieces.hpp"
#include "models/time.hpp"
#include "solver/backward/adaptivity/diagnosis.hpp"
#include "solver/backward/adaptivity/grid_sequence.hpp"
#include "solver/backward/adaptivity/refinement.hpp"
#include "solver/backward/adaptivity/whole_lattices.hpp"
#include "solver/backward/backward.hpp"
#include "solver/backward/exit_problem/answer_names.hpp"
#include "solver/backward/exit_problem/exit_fields.hpp"
#include "solver/backward/exit_problem/exit_laws.hpp"
#include "solver/backward/exit_problem/exit_warnings.hpp"
#include "solver/backward/exit_problem/filled_level.hpp"
#include "solver/backward/exit_problem/many_variables.hpp"
#include "solver/backward/exit_problem/path_fields.hpp"
#include "solver/backward/exit_problem/random_starts.hpp"
#include "solver/backward/exit_problem/start_table.hpp"
#include "solver/backward/exit_problem/time_left.hpp"
#include "solver/backward/exit_problem/unsteady_level.hpp"
#include "solver/backward/exit_problem/unsteady_results.hpp"
#include "solver/backward/fields/frozen_view.hpp"
#include "solver/backward/fields/negative_rates.hpp"
#include "solver/backward/fields/preview.hpp"
#include "solver/backward/region/reduced_subproblems.hpp"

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
std::vector<std::string> failures(const Case& whole, const Subproblem& part,
                                  const Truncation& truncation,
                                  const Refinement<ExitLevel>& refined,
                                  std::span<const Variation> variations) {
  std::vector<std::string> reasons;
  if (const auto failure = unsteady_failure(truncation, refined.finest)) {
    reasons.push_back(*failure);
  } else if (!is_converged(part.problem, refined.error)) {
    reasons.push_back(
        why_not_converged(whole, part, evidence_of(truncation, refined),
                          named_answers(whole, part, refined.finest.starts, variations)));
  }
  if (const auto missed = missed_exit_warning(truncation, refined.finest))
    reasons.push_back(*missed);
  if (const auto doubt = doubt_warning(truncation.doubts, refined.finest))
    reasons.push_back(*doubt);
  return reasons;
}

/// Times that lack most of their paths would only mislead.
std::vector<StartOutcome> without_moments(std::vector<StartOutcome> starts) {
  for (StartOutcome& start : starts) {
    for (Estimate* time : {&start.mean_time, &start.sd_time}) {
      if (std::isfinite(time->value) && !(time->error < time->value)) *time = {};
    }
  }
  return starts;
}

/// The part with the same starts as this one.
std::optional<Subproblem> counterpart(const Subproblem& part, std::vector<Subproblem> others) {
  const auto found = std::ranges::find(others, part.starts, &Subproblem::starts);
  if (found == others.end() || found->kind != part.kind) return std::nullopt;
  return std::move(*found);
}

/// With the variations of a reduced case in place of the whole's.
SolveOptions for_reduced(SolveOptions options, const Subproblem& part) {
  for (Variation& variation : options.variations) {
    variation.at = [&part, at = variation.at](double step) -> std::optional<Case> {
      const std::optional<Case> whole = at(step);
      if (!whole) return std::nullopt;
      const auto own = counterpart(part, reduced_subproblems(*whole, geometry::Removal::unwatched));
      if (!own || own->problem.model.variables != part.problem.model.variables) return std::nullopt;
      return own->problem;
    };
  }
  return options;
}

/// The solution for the subproblem's own starts; it has none if the times overflow. Throws
/// linear::Cancelled if a limit is passed before there is any.
ExitSolution solve_subproblem(const Case& whole, const Subproblem& part,
                              const SolveOptions& options, linear::Deadline deadline,
                              bool is_first) {
  const linear::Limits limits{deadline, options.interrupted};
  ExitSolution solution;
  solution.warnings = {overflow_warning};

  if (options.progress) options.progress("choosing the cut-off and the grading");
  const bool has_derivatives = !options.variations.empty() && !part.timeline;
  GoalFunctionals goals = exit_goals(part.problem);
  goals.needs_adjoint |= has_derivatives;
  const Truncation truncation = within(limits, [&] { return truncate_domain(part, goals); });
  // A small chain may be solved exactly, whatever the pilots say.
  const auto is_small_chain = [&] {
    return whole.solve.process == Process::chain &&
           whole_lattices(truncation, tuning::lattices.small_states);
  };
  if (truncation.overflow && !is_small_chain()) return solution;

  const VariedMeshes varied(truncation.region, options.variations, [&](const Case& other) {
    return counterpart(part, subproblems_of(other));
  });
  const LevelWishes wishes{options.fields, has_derivatives ? &varied : nullptr};
  const Refinement<ExitLevel> refined = within(limits, [&] {
    return refine_to_tolerance(truncation, exit_question(truncation, options.progress, wishes),
                               {.deadline = deadline});
  });
  solution.interrupted = refined.reason == StopReason::interrupted;
  const ExitLevel& level = refined.finest;
  solution.grid = grid_report(level.mesh, level.linear_solver);
  if (level.overflow || (truncation.overflow && !level.mesh.is_exact())) return solution;

  const std::vector<std::string> reasons =
      failures(whole, part, truncation, refined, options.variations);
  solution.converged = reasons.empty();
  solution.warnings = joined(reasons, exit_warnings(truncation, level));
  if (is_first) {
    solution.warnings = joined(
        solution.warnings,
        part.timeline ? negative_rate_warnings(whole, part, snapshots_of(truncation, level.mesh))
                      : negative_rate_warnings(at_time(whole, 0), part, level.mesh.discretisation));
  }
  solution.starts = reported_outcomes(level, refined.answers);
  if (!is_converged(part.problem, refined.error)) {
    for (StartOutcome& start : solution.starts)
      start = with_trusted_errors(start, truncation.tail.time + remaining_time_share(level));
  }
  std::ranges::transform(solution.starts, solution.starts.begin(), with_proper_laws);
  if (remaining_time_share(level) > 1)
    solution.starts = without_moments(std::move(solution.starts));
  solution.curves = level.law.curves;
  if (solution.interrupted || level.mesh.is_last) return solution;
  if (part.timeline) {
    try {  // a march's fields take as long as its answers
      return within(linear::Limits{linear::no_deadline, options.interrupted}, [&] {
        return with_unsteady_results(solution, whole, part, truncation, refined, options.fields);
      });
    } catch (const linear::Cancelled&) {
      solution.interrupted = true;
      return solution;
    }
  }
  if (!options.fields) return solution;
  const Case steady = at_time(whole, whole.solve.start_time);  // time may act off the part's line
  const std::optional<ExitLevel> filled = filled_level(truncation, level);
  const ExitLevel& drawn = filled ? *filled : level;
  const FieldSampler sampler(steady, part, drawn.mesh.discretisation);
  std::optional<PathFields> paths = path_fields(steady, part, refined);
  solution.fields.push_back(exit_fields(part.problem, sampler, drawn, refined.coarser,
                                        paths ? std::move(paths->fields) : std::vector<Field>{}));
  if (paths) solution.currents = std::move(paths->currents);
  if (is_first) solution.fields_by_time = fields_by_time(part.problem, sampler, drawn);
  return solution;
}

ExitSolution merged(const Case& whole, ExitSolution all, const Subproblem& part, ExitSolution own) {
  all.converged = all.converged && own.converged;
  all.is_unfinished |= own.is_unfinished;
  all.interrupted = own.interrupted;
  all.warnings = joined(std::move(all.warnings), own.warnings);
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
      own = is_planar ? solve_subproblem(problem, parts[k], options, own_deadline,
                                         solution.fields.empty())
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
  solution.warnings = joined(std::move(solution.warnings), null_warnings(problem, solution.starts));
  solution.warnings =
      joined(std::move(solution.warnings), coarse_law_warnings(problem, solution.starts.front()));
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
