#include "solver/backward/exit_problem/planar_exits.hpp"

#include <algorithm>
#include <cmath>

#include "models/time.hpp"
#include "solver/backward/adaptivity/diagnosis.hpp"
#include "solver/backward/adaptivity/level_snapshots.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/refinement.hpp"
#include "solver/backward/adaptivity/whole_lattices.hpp"
#include "solver/backward/exit_problem/answer_names.hpp"
#include "solver/backward/exit_problem/exit_fields.hpp"
#include "solver/backward/exit_problem/exit_warnings.hpp"
#include "solver/backward/exit_problem/filled_level.hpp"
#include "solver/backward/exit_problem/level_outcomes.hpp"
#include "solver/backward/exit_problem/path_fields.hpp"
#include "solver/backward/exit_problem/resolved_laws.hpp"
#include "solver/backward/exit_problem/unsteady_level.hpp"
#include "solver/backward/exit_problem/unsteady_results.hpp"
#include "solver/backward/fields/frozen_view.hpp"
#include "solver/backward/fields/negative_rates.hpp"

namespace dynkin::backward {

namespace {

/// A subproblem at the end of its main loop.
struct RefinedPart {
  const Case& whole;
  const Subproblem& part;
  const Truncation& truncation;
  const Refinement<ExitLevel>& refined;
};

/// A small chain may be solved exactly, whatever the pilots say.
bool is_small_chain(const Truncation& truncation) {
  return truncation.region.is_chain() && whole_lattices(truncation, tuning::lattices.small_states);
}

/// Why the answers cannot be vouched for; empty if they can.
std::vector<std::string> failures(const RefinedPart& solved,
                                  std::span<const Variation> variations) {
  const auto& [whole, part, truncation, refined] = solved;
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

std::vector<std::string> rate_warnings(const RefinedPart& solved) {
  const auto& [whole, part, truncation, refined] = solved;
  const MeshLevel& mesh = refined.finest.mesh;
  return part.timeline ? negative_rate_warnings(whole, part, snapshots_of(truncation, mesh))
                       : negative_rate_warnings(at_time(whole, 0), part, mesh.discretisation);
}

std::vector<StartOutcome> final_outcomes(const RefinedPart& solved) {
  const auto& [whole, part, truncation, refined] = solved;
  std::vector<StartOutcome> starts = reported_outcomes(refined.finest, refined.answers);
  if (is_converged(part.problem, refined.error)) return starts;
  for (StartOutcome& start : starts)
    start = with_trusted_errors(start, truncation.tail.time + remaining_time_share(refined.finest));
  return starts;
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

/// A march's fields take as long as its answers, so they can be interrupted.
ExitSolution with_unsteady_fields(ExitSolution solution, const RefinedPart& solved,
                                  const SolveOptions& options) {
  try {
    return within(linear::Limits{linear::no_deadline, options.interrupted}, [&] {
      return with_unsteady_results(solution, solved.whole, solved.part, solved.truncation,
                                   solved.refined, options.fields);
    });
  } catch (const linear::Cancelled&) {
    solution.interrupted = true;
    return solution;
  }
}

ExitSolution with_steady_fields(ExitSolution solution, const RefinedPart& solved, bool is_first) {
  const auto& [whole, part, truncation, refined] = solved;
  const Case steady = at_time(whole, whole.solve.start_time);  // time may act off the part's line
  const std::optional<ExitLevel> filled = filled_level(truncation, refined.finest);
  const ExitLevel& drawn = filled ? *filled : refined.finest;
  const FieldSampler sampler(steady, part, drawn.mesh.discretisation);
  std::optional<PathFields> paths = path_fields(steady, part, truncation, refined);
  solution.fields.push_back(exit_fields(part.problem, sampler, drawn, refined.coarser,
                                        paths ? std::move(paths->fields) : std::vector<Field>{}));
  if (paths) solution.currents = std::move(paths->currents);
  if (is_first) solution.fields_by_time = fields_by_time(part.problem, sampler, drawn);
  return solution;
}

/// The verdict, the answers, the laws of the exit points and the fields, in turn.
ExitSolution solution_from(const RefinedPart& solved, const SolveOptions& options,
                           const linear::Limits& limits, bool is_first) {
  const Truncation& truncation = solved.truncation;
  const ExitLevel& level = solved.refined.finest;
  ExitSolution solution;
  solution.interrupted = solved.refined.reason == StopReason::interrupted;
  solution.grid = grid_report(level.mesh, level.linear_solver);
  if (level.overflow || (truncation.overflow && !level.mesh.is_exact())) {
    solution.warnings = {overflow_warning};
    return solution;
  }

  const std::vector<std::string> reasons = failures(solved, options.variations);
  solution.converged = reasons.empty();
  solution.warnings = joined_warnings(reasons, exit_warnings(truncation, level));
  if (is_first) solution.warnings = joined_warnings(solution.warnings, rate_warnings(solved));

  solution.starts = final_outcomes(solved);
  solution = within(limits, [&] {
    const bool is_shown =
        options.fields && solved.part.starts.front() == 0 && !solution.interrupted;
    return with_resolved_laws(std::move(solution), truncation, level, is_shown, options.progress);
  });
  if (remaining_time_share(level) > 1)
    solution.starts = without_moments(std::move(solution.starts));
  solution.curves = level.law.curves;

  if (solution.interrupted || level.mesh.is_last) return solution;
  if (solved.part.timeline) return with_unsteady_fields(std::move(solution), solved, options);
  if (!options.fields) return solution;
  return with_steady_fields(std::move(solution), solved, is_first);
}

}  // namespace

ExitSolution solve_planar(const Case& whole, const Subproblem& part, const SolveOptions& options,
                          linear::Deadline deadline, bool is_first) {
  const linear::Limits limits{deadline, options.interrupted};
  const bool has_derivatives = !options.variations.empty() && !part.timeline;
  GoalFunctionals goals = exit_goals(part.problem);
  goals.needs_adjoint |= has_derivatives;

  if (options.progress) options.progress("choosing the cut-off and the grading");
  const Truncation truncation = within(limits, [&] { return truncate_domain(part, goals); });
  if (truncation.overflow && !is_small_chain(truncation)) {
    ExitSolution none;
    none.warnings = {overflow_warning};
    return none;
  }

  const VariedMeshes varied(truncation.region, options.variations, [&](const Case& other) {
    return matching_part(part, subproblems_of(other));
  });
  const LevelWishes wishes{options.fields, has_derivatives ? &varied : nullptr};
  const Refinement<ExitLevel> refined = within(limits, [&] {
    return refine_to_tolerance(truncation, exit_question(truncation, options.progress, wishes),
                               {.deadline = deadline});
  });
  return solution_from({whole, part, truncation, refined}, options, limits, is_first);
}

}  // namespace dynkin::backward
