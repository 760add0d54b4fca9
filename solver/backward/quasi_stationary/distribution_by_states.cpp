// The quasi-stationary distribution on a chain's kept states. They grow from the starts, and then
// until few of the paths that begin in the distribution are lost.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "solver/backward/adaptivity/diagnosis.hpp"
#include "solver/backward/by_states.hpp"
#include "solver/backward/fields/space_fields.hpp"
#include "solver/backward/generator/slowest_mode.hpp"
#include "solver/backward/quasi_stationary/density.hpp"
#include "solver/backward/quasi_stationary/no_distribution.hpp"
#include "solver/backward/states/exit_flows.hpp"
#include "solver/backward/states/state_problem.hpp"
#include "solver/backward/states/state_sequence.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

// Shares of the tolerance. The loss counts by its squared distance in a covariance.
constexpr double mode_loss_share = 1e-3;
constexpr double mode_iteration_share = 0.01;

/// Shares of the mass that may be misplaced.
struct MassErrors {
  double iteration = 0;
  double loss = 0;
};

/// The decay rate feels a state by its chance phi of lasting long, which is unknown beyond the kept
/// states, and is taken as twice the largest on them.
MassErrors mass_errors(const StateLevel& level, const SlowestMode& mode, double lost) {
  const Vector phi = survival_mode(level.generator(), level.system(), mode.vector, 1e-3).vector;
  const double mean = dot(Sharing::all_ranks, mode.vector, phi);
  const double felt = 10 * std::abs(dot(Sharing::all_ranks, mode.change, phi) / mean);
  return {std::max(mode.error, felt) + level.system().iteration_error() + 1e-13,
          lost > 0 ? 2 * lost * largest_magnitude(Sharing::all_ranks, phi) / std::abs(mean) : 0};
}

/// Mass that is lost may belong as far out as the farthest kept state.
QuasiStationary with_moments(QuasiStationary law, const StateSet& own, const Vector& masses,
                             const MassErrors& errors) {
  const int dimension = own.dimension();
  Vector mean(dimension);
  for (int k = 0; k < own.size(); ++k) {
    for (int i = 0; i < dimension; ++i) mean[i] += masses[k] * own[k][i];
  }
  ranks::sum(mean);
  Vector reach(dimension);
  std::vector products(dimension, Vector(dimension));
  for (int k = 0; k < own.size(); ++k) {
    for (int i = 0; i < dimension; ++i) {
      const double offset = own[k][i] - mean[i];
      reach[i] = std::max(reach[i], std::abs(offset));
      for (int j = 0; j < dimension; ++j)
        products[i][j] += masses[k] * offset * (own[k][j] - mean[j]);
    }
  }
  ranks::maximum(reach);
  for (Vector& row : products) ranks::sum(row);
  const auto spread = [&](int i) { return std::sqrt(std::abs(products[i][i])); };
  for (int i = 0; i < dimension; ++i) {
    law.mean[i] = {mean[i], 3 * errors.iteration * spread(i) + errors.loss * reach[i] +
                                1e-14 * std::abs(mean[i])};
    for (int j = 0; j < dimension; ++j) {
      law.covariance[i][j] = {products[i][j], 10 * errors.iteration * spread(i) * spread(j) +
                                                  errors.loss * reach[i] * reach[j]};
    }
  }
  return law;
}

QuasiStationary state_statistics(const Case& problem, StateLevel& level, const SlowestMode& mode,
                                 const MassErrors& errors) {
  QuasiStationary law = blank_distribution(problem);
  const double error = errors.iteration + errors.loss;
  law.decay_rate = {mode.decay_rate, error * mode.decay_rate};
  for (int k = 0; k < level.generator().exit_count; ++k) {
    const BoundedSolution chance = level.solve(level.generator().rates_into(k), Direction::backward,
                                               {mode_iteration_share * problem.solve.tolerance});
    const double value = dot(Sharing::all_ranks, mode.vector, chance.values);
    law.exit_probabilities.push_back({std::clamp(value, 0.0, 1.0), error + chance.error_of(value)});
  }
  law.grid = level.report(problem, false);
  return with_moments(std::move(law), level.states().own(), mode.vector, errors);
}

/// The largest error, scaled as in the plane.
double scaled_error(const QuasiStationary& law) {
  const auto spread = [&](std::size_t i) {
    return std::sqrt(std::max(law.covariance[i][i].value, 1.0));
  };
  Vector errors{law.decay_rate.error / law.decay_rate.value};
  for (const Estimate& probability : law.exit_probabilities) errors.push_back(probability.error);
  for (std::size_t i = 0; i < law.mean.size(); ++i) {
    errors.push_back(law.mean[i].error / std::max(std::abs(law.mean[i].value), spread(i)));
    for (std::size_t j = 0; j < law.mean.size(); ++j)
      errors.push_back(law.covariance[i][j].error / (spread(i) * spread(j)));
  }
  return largest_magnitude(Sharing::alone, errors);
}

/// The likeliest of them, as many as a table has rows.
std::vector<ExitState> exit_states(const Case& problem, const StateLevel& level,
                                   const Vector& times) {
  std::vector<ExitState> own;
  Moves moves(problem);
  for_each_exit_jump(level, moves, [&](int row, int exit, std::span<const double> to, double rate) {
    if (times[row] > 0) own.push_back({exit, State(to), rate * times[row]});
  });
  const auto likeliest = [](const std::vector<ExitState>& flows) {
    std::map<std::pair<int, Vector>, double> sums;
    for (const auto& [exit, at, flow] : flows) sums[{exit, {at.begin(), at.end()}}] += flow;
    std::vector<ExitState> merged;
    merged.reserve(sums.size());
    for (const auto& [key, flow] : sums) merged.push_back({key.first, State(key.second), flow});
    std::ranges::stable_sort(merged, std::greater{}, &ExitState::probability);
    merged.resize(std::min(std::ssize(merged), most_table_rows));
    return merged;
  };
  return likeliest(ranks::concatenate<ExitState>(likeliest(own)));
}

QuasiStationary with_state_density(QuasiStationary law, const Case& problem,
                                   const StateLevel& level, Vector masses,
                                   const Occupation& occupation) {
  for (double& mass : masses) mass = std::max(mass, 0.0);
  law.regions = confidence_regions(Sharing::all_ranks, masses, masses);
  law.exit_states = exit_states(problem, level, occupation.times);
  const StateSet& own = level.states().own();
  const StateList list{own.size(), [&](long k) { return State(own[static_cast<int>(k)]); }, masses};
  law.space = fields_of_states(problem, list, {{"density", 1, masses}},
                               level.peak_of(masses).value_or(problem.starts.front()));
  if (const auto negative = negative_state_rate(problem, level)) law.warnings.push_back(*negative);
  if (level.generator().reaches(level.generator().never()))
    law.warnings.emplace_back(trapped_states_warning);
  return law;
}

/// Grows the states, if the occupation asks for it and they have room. Returns whether it did.
bool grows(StateSequence& sequence, const Occupation& occupation, double target) {
  if (!occupation.is_solved || occupation.lost() <= target) return false;
  if (sequence.escape(occupation, target)) refuse_drifting_survivors();
  if (!sequence.has_room()) return false;
  sequence.grow(occupation, target);
  return true;
}

SlowestMode state_mode(StateLevel& level, double tolerance) {
  const double aim = std::max(mode_iteration_share * tolerance, 1e-12);
  try {
    return quasi_stationary_mode(level.discretisation(), level.system(), aim);
  } catch (const linear::LinearSolveError&) {
    if (!level.fall_back_on_factors()) throw;
    return quasi_stationary_mode(level.discretisation(), level.system(), aim);
  }
}

QuasiStationary state_distribution(const Case& problem, const Progress& progress) {
  const double tolerance = problem.solve.tolerance;
  double target = mode_loss_share * tolerance;
  StateSequence sequence(problem, progress);
  while (grows(sequence, sequence.occupation(target), target)) {
  }
  bool can_leave = false;
  for (int k = 0; k < std::ssize(problem.exits); ++k)
    can_leave |= sequence.level().generator().reaches(k);
  if (!can_leave && sequence.has_room()) refuse_unreachable_exits();
  for (;;) {
    const SlowestMode mode = state_mode(sequence.level(), tolerance);
    const Occupation occupation = sequence.occupation(mode.vector, target);
    if (grows(sequence, occupation, target)) continue;
    const MassErrors errors = mass_errors(sequence.level(), mode, occupation.lost());
    QuasiStationary law = state_statistics(problem, sequence.level(), mode, errors);
    const double error = scaled_error(law);
    const bool is_cut = 20 * errors.iteration < error && errors.loss > 0;
    law.converged = error <= tolerance && occupation.is_solved;
    if (!law.converged && is_cut) {
      target = occupation.lost() * tolerance / (4 * error);
      if (target > 0 && grows(sequence, occupation, target)) continue;
    }
    if (!law.converged) {
      law.warnings.push_back(
          fmt::format("the tolerance {:g} was not reached on {} states: the error is {:.1e}; {}",
                      tolerance, law.grid.unknowns, error,
                      is_cut ? no_room_for_states
                             : "the slowest mode is too near the next to be told from it"));
    }
    return with_state_density(std::move(law), problem, sequence.level(), mode.vector, occupation);
  }
}

}  // namespace

QuasiStationary distribution_by_states(const Case& problem, const Progress& progress,
                                       double seconds) {
  const Subproblem part = require_starts(state_problem(exits_only(problem)));
  QuasiStationary none = blank_distribution(problem);
  try {
    const linear::LimitScope scope({linear::deadline_in(seconds)});
    return state_distribution(part.problem, progress);
  } catch (const linear::Cancelled& cancelled) {
    none.warnings = {why_no_result(cancelled)};
  } catch (const linear::LinearSolveError&) {
    none.warnings = {fmt::format("there is no result (null): {}", unproved_iteration)};
  }
  return none;
}

}  // namespace dynkin::backward
