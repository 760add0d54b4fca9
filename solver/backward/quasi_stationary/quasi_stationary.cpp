#include <algorithm>

#include "models/geometry/start_pieces.hpp"
#include "models/time.hpp"
#include "solver/backward/adaptivity/diagnosis.hpp"
#include "solver/backward/adaptivity/grid_sequence.hpp"
#include "solver/backward/adaptivity/level_snapshots.hpp"
#include "solver/backward/adaptivity/refinement.hpp"
#include "solver/backward/backward.hpp"
#include "solver/backward/chain/collocation.hpp"
#include "solver/backward/diffusion/assembly.hpp"
#include "solver/backward/fields/frozen_view.hpp"
#include "solver/backward/fields/negative_rates.hpp"
#include "solver/backward/quasi_stationary/density.hpp"
#include "solver/backward/quasi_stationary/mode_level.hpp"
#include "solver/backward/quasi_stationary/no_distribution.hpp"
#include "solver/backward/quasi_stationary/reduced_distribution.hpp"

namespace dynkin::backward {

namespace {

/// High-order masses ripple near the sides and where a lattice is uneven, so the density comes from
/// order 2, on finer nodes. A period holds many factors at once, and affords fewer.
MeshLevel density_mesh(const Truncation& truncation, const Discretisation& finest) {
  const Region& region = truncation.region;
  const int least_cells = (region.dimension() == 1 ? 3200 : 320) / (region.timeline() ? 4 : 1);
  if (const auto& collocation = finest.collocation) {
    GradedLattice lattice = bisected({finest.axes, collocation->step, collocation->period});
    while (std::ranges::max(lattice.nodes()) < least_cells &&
           !(lattice.is_whole(0) && lattice.is_whole(1)))
      lattice = bisected(std::move(lattice));
    return {collocate_chain(region, lattice, 2, Sharing::all_ranks), {}, {}, 0};
  }
  const auto finer = [&](int axis) {
    const Axis& line = finest.differences.value().grid[axis];
    return Axis(line.map(), line.cells() == 0 ? 0 : std::max(2 * line.cells(), least_cells));
  };
  const Scheme scheme{2, false, truncation.has_traps, Sharing::all_ranks};
  MeshLevel mesh{discretise_diffusion(region, {finer(0), finer(1)}, scheme), {}, {}, 0};
  mesh.discretisation.method = finest.method;
  return mesh;
}

Question<ModeLevel> mode_question(const Case& whole, const Subproblem& part,
                                  const Truncation& truncation, const Progress& progress) {
  const auto solve = [&](MeshLevel mesh, const std::optional<ModeLevel>& coarser) {
    if (!part.timeline) return solve_mode_level(part, std::move(mesh));
    const Snapshots snapshots = snapshots_of(truncation, mesh);
    const TimeScheme scheme =
        coarser ? coarser->scheme.finer({}) : first_time_scheme(whole.solve, truncation.rare);
    return solve_periodic_level(whole, part, snapshots, std::move(mesh), scheme, !coarser);
  };
  return {solve, progress};
}

ModeLevel density_level(const Case& whole, const Subproblem& part, const Truncation& truncation,
                        ModeLevel finest) {
  constexpr double drawing_tolerance = 1e-3;
  if (!(finest.mesh.discretisation.order() > 2)) return finest;
  MeshLevel mesh = density_mesh(truncation, finest.mesh.discretisation);
  if (!part.timeline) return solve_mode_level(part, std::move(mesh));
  const Snapshots snapshots = snapshots_of(truncation, mesh);
  TimeScheme scheme =
      first_time_scheme({.tolerance = drawing_tolerance, .times = {}}, truncation.rare);
  scheme.density = finest.scheme.density;
  return solve_periodic_level(whole, part, snapshots, std::move(mesh), scheme, false);
}

void require_period(const Case& problem) {
  if (!depends_on_time(problem) || problem.model.period) return;
  throw InputError(
      "a model that depends on the time t has a quasi-stationary distribution only if it repeats; "
      "set model.period, or use `run`");
}

QuasiStationary statistics_of(const Case& problem, const ModeLevel& level) {
  QuasiStationary result = blank_distribution(problem);
  result.decay_rate = level.decay_rate;
  for (std::size_t i = 0; i < result.mean.size(); ++i) {
    result.mean[i] = level.moments.mean[i];
    std::copy_n(level.moments.covariance[i].begin(), result.mean.size(),
                result.covariance[i].begin());
  }
  for (const auto& [value, error] : level.exit_probabilities)
    result.exit_probabilities.push_back({std::clamp(value, 0.0, 1.0), error});
  result.grid = grid_report(level.mesh, level.linear_solver);
  return result;
}

std::vector<NamedAnswer> named_statistics(const Case& problem, const ModeLevel& level) {
  const std::vector<std::string>& variables = problem.model.variables;
  std::vector<NamedAnswer> answers{{"the decay rate", level.decay_rate}};
  for (std::size_t i = 0; i < variables.size(); ++i) {
    answers.push_back({"the mean of " + variables[i], level.moments.mean[i]});
    answers.push_back({"the variance of " + variables[i], level.moments.covariance[i][i]});
  }
  answers.push_back({"the covariance", level.moments.covariance[0][1]});
  for (std::size_t k = 0; k < problem.exits.size(); ++k)
    answers.push_back({"the probability of " + problem.exits[k].name, level.exit_probabilities[k]});
  return answers;
}

std::vector<std::string> distribution_warnings(const Case& problem, const Subproblem& part,
                                               const Truncation& truncation,
                                               const Refinement<ModeLevel>& refined) {
  const MeshLevel& mesh = refined.finest.mesh;
  const Generator& generator = mesh.discretisation.generator;
  std::vector<std::string> warnings =
      part.timeline ? negative_rate_warnings(problem, part, snapshots_of(truncation, mesh))
                    : negative_rate_warnings(at_time(problem, 0), part, mesh.discretisation);
  if (!is_converged(part.problem, refined.error)) {
    warnings.push_back(why_not_converged(problem, part, evidence_of(truncation, refined),
                                         named_statistics(problem, refined.finest)));
  }
  if (generator.reaches(generator.never())) warnings.emplace_back(trapped_states_warning);
  if (subproblems_of(problem).size() > 1) {
    warnings.push_back("the starts keep to different lines; this is the distribution from " +
                       describe_point(problem.model, problem.starts[part.starts.front()]));
  }
  return warnings;
}

QuasiStationary distribution_within(const Case& problem, const Progress& progress,
                                    const linear::Limits& limits) {
  require_period(problem);
  const Subproblem part = first_subproblem(problem);
  require_room_for_grid(part.problem);
  const Truncation truncation =
      within(limits, [&] { return truncate_domain(part, quasi_stationary_goals(part.problem)); });
  if (truncation.overflow) {
    QuasiStationary beyond = blank_distribution(problem);
    beyond.warnings = {overflow_warning};
    return beyond;
  }
  if (!truncation.goals.finite.variance || truncation.region.has_escape())
    refuse_drifting_survivors();
  Refinement<ModeLevel> refined = within(limits, [&] {
    return refine_to_tolerance(truncation, mode_question(problem, part, truncation, progress),
                               {.deadline = limits.deadline});
  });

  QuasiStationary result = statistics_of(problem, refined.finest);
  result.converged = is_converged(part.problem, refined.error);
  result.warnings = distribution_warnings(problem, part, truncation, refined);
  const ModeLevel drawn = density_level(problem, part, truncation, std::move(refined.finest));
  const double start = just_after(problem.solve.start_time);
  Subproblem frozen = part;
  if (part.timeline) frozen.problem = at_time(part.timeline->problem(), start);
  return with_density(std::move(result), at_time(problem, start), frozen, drawn.mesh.discretisation,
                      drawn.mode);
}

}  // namespace

QuasiStationary solve_quasi_stationary(const Case& problem, const Progress& progress,
                                       double seconds) {
  if (problem.model.dimension() > 2)
    return distribution_of_many_variables(problem, progress, seconds);
  try {
    return distribution_within(geometry::with_start_clouds(problem), progress,
                               {linear::deadline_in(seconds)});
  } catch (const linear::Cancelled& cancelled) {
    QuasiStationary none = blank_distribution(problem);
    none.warnings = {why_no_result(cancelled)};
    return none;
  }
}

}  // namespace dynkin::backward
