#include "solver/backward/exit_problem/many_variables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/geometry/staircases.hpp"
#include "solver/backward/by_states.hpp"
#include "solver/backward/exit_problem/exit_warnings.hpp"
#include "solver/backward/exit_problem/solid_exits.hpp"
#include "solver/backward/exit_problem/start_table.hpp"
#include "solver/backward/exit_problem/time_left.hpp"
#include "solver/backward/fields/removed_variables.hpp"
#include "solver/backward/region/reduced_subproblems.hpp"
#include "solver/backward/states/census.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

namespace {

/// Up to this many states cost no more than the graded lattices would.
constexpr double cheap_states = 1e6;
/// Each of solve.times costs a lattice some dozens of solves.
constexpr double cheap_states_with_times = 4e6;

enum class SpaceMethod { states, solid };

/// In the order to try them.
std::vector<SpaceMethod> space_methods(const Case& problem) {
  require_steady_space(problem);
  const int dimension = problem.model.dimension();
  if (problem.solve.process == Process::diffusion) {
    if (dimension == 3) return {SpaceMethod::solid};
    throw InputError(fmt::format(
        "a diffusion is solved in up to three variables, and this one needs {}; {}`dynkin "
        "simulate` takes up to {}",
        dimension,
        problem.model.events.empty() || !problem.model.noise.empty()
            ? ""
            : R"(solve.process = "chain" solves the events state by state, and )",
        most_variables));
  }
  const auto suits_lattice = [](const Event& event) {
    return event.is_fixed() && !geometry::has_staircase(event.rate);
  };
  const auto has_steps = [](const Exit& exit) { return geometry::has_staircase(exit.condition); };
  const auto counts_steps = [](const Total& total) {
    return geometry::has_staircase(total.integrand);
  };
  if (dimension > 3 || !std::ranges::all_of(problem.model.events, suits_lattice) ||
      std::ranges::any_of(problem.exits, has_steps) ||
      std::ranges::any_of(problem.totals, counts_steps))
    return {SpaceMethod::states};
  const Census census = take_census(problem, problem.starts, loss_share * problem.solve.tolerance);
  if (census.states < (problem.solve.times.empty() ? cheap_states : cheap_states_with_times))
    return {SpaceMethod::states, SpaceMethod::solid};
  return {SpaceMethod::solid, SpaceMethod::states};
}

/// The first of the methods' results that is `enough`, or else the `better` one. If all refuse, the
/// error gives every reason.
template <class Result>
Result first_success(const Case& problem, const auto& solve, const auto& is_enough,
                     const auto& is_better) {
  std::optional<Result> best;
  std::string refusals;
  for (const SpaceMethod method : space_methods(problem)) {
    try {
      Result result = solve(method);
      if (is_enough(result) && (result.converged || !best)) return result;
      if (!best || is_better(result, *best)) best = std::move(result);
    } catch (const InputError& refusal) {
      if (refusals != refusal.what())
        refusals += fmt::format("{}{}", refusals.empty() ? "" : "\nBesides, ", refusal.what());
    } catch (const linear::Cancelled&) {
      if (!best) throw;
    }
  }
  if (!best) throw InputError(refusals);
  return std::move(*best);
}

/// The largest error of a probability, or relative error of a finite mean time or total.
double roughness(const ExitSolution& solution) {
  double largest = solution.starts.empty() ? INFINITY : 0;
  const auto add = [&](double error) {
    largest = std::isnan(error) ? INFINITY : std::max(largest, error);
  };
  for (const StartOutcome& start : solution.starts) {
    if (!std::isinf(start.mean_time.value)) add(start.mean_time.error / start.mean_time.value);
    for (const ExitOutcome& exit : start.exits) add(exit.probability.error);
    for (std::size_t k = 0; k < start.total_sizes.size(); ++k) {
      if (start.totals[k].error > 0) add(start.totals[k].error / start.total_sizes[k]);
    }
  }
  return largest;
}

ExitSolution solve_in_space(const Case& problem, const SolveOptions& options) {
  const linear::Deadline deadline = linear::deadline_in(options.seconds);
  const auto solve = [&](SpaceMethod method) {
    const SolveOptions remaining = with_time_left(options, deadline);
    return method == SpaceMethod::states ? solve_by_states(problem, remaining)
                                         : solve_on_solid(problem, remaining);
  };
  return first_success<ExitSolution>(
      problem, solve,
      [](const ExitSolution& found) { return found.converged || found.interrupted; },
      [](const ExitSolution& a, const ExitSolution& b) { return roughness(a) < roughness(b); });
}

ConvergenceStudy study_in_space(const Case& problem, int levels, const Progress& progress) {
  const auto study = [&](SpaceMethod method) {
    return method == SpaceMethod::states ? study_by_states(problem, levels, progress)
                                         : study_on_solid(problem, levels, progress);
  };
  return first_success<ConvergenceStudy>(
      problem, study, [](const ConvergenceStudy& found) { return found.converged; },
      [](const ConvergenceStudy&, const ConvergenceStudy&) { return false; });
}

/// The whole case gives its own, which name all its variables and count all its starts.
template <class Result>
Result without_null_warnings(Result result, const Case& problem) {
  for (const std::string& warning : null_warnings(problem, result.starts))
    std::erase(result.warnings, warning);
  return result;
}

}  // namespace

ExitSolution solve_reduced(const Subproblem& part, const SolveOptions& options) {
  const Case& problem = part.problem;
  ExitSolution solution =
      without_null_warnings(problem.model.dimension() > 2 ? solve_in_space(problem, options)
                                                          : solve_exits(problem, options),
                            problem);
  for (GridFields& grid : solution.fields)
    grid = with_removed_variables(std::move(grid), problem.model);
  solution.space = with_removed_variables(std::move(solution.space), problem.model);
  solution.reduced = problem;
  return solution;
}

ConvergenceStudy study_many_variables(const Case& problem, int levels, const Progress& progress) {
  const std::vector<Subproblem> parts = reduced_subproblems(problem, geometry::Removal::unwatched);
  const Subproblem part = first_of(parts);
  ConvergenceStudy study = without_null_warnings(
      part.problem.model.dimension() > 2 ? study_in_space(part.problem, levels, progress)
                                         : study_convergence(part.problem, levels, progress),
      part.problem);
  study.starts = with_outcomes(blank_outcomes(problem), part, study.starts);
  for (ConvergenceLevel& level : study.levels)
    level.starts = with_outcomes(blank_outcomes(problem), part, level.starts);
  if (parts.size() > 1)
    study.warnings.emplace_back("starts with other totals than the first are left out (null)");
  std::ranges::move(null_warnings(problem, study.starts), std::back_inserter(study.warnings));
  return study;
}

std::vector<SideReport> sides_of_many_variables(const Case& problem) {
  try {
    const std::vector<Subproblem> parts =
        reduced_subproblems(problem, geometry::Removal::unwatched);
    const Case first = first_of(parts).problem;
    if (first.model.dimension() <= 2) return survey_sides(first);
    if (space_methods(first).front() == SpaceMethod::solid) return solid_side_reports(first);
  } catch (const InputError&) {  // `run` says why; the rest of a description stands
    return {};
  }
  return {};
}

}  // namespace dynkin::backward
