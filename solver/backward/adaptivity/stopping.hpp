// When refinement ends, and which of its levels is then the answer.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "solver/backward/adaptivity/mesh_sequence.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

using linear::Clock;

enum class StopReason {
  tolerance_met,
  out_of_time,
  interrupted,
  fixed_error,  ///< what is left is not the mesh's
  too_slow,     ///< at the present rate, no mesh that fits would meet the tolerance
  no_finer_mesh,
};

inline StopReason reason_for(const linear::Cancelled& cancelled) {
  return cancelled.by_interrupt() ? StopReason::interrupted : StopReason::out_of_time;
}

inline bool is_cut_short(StopReason reason) {
  return reason == StopReason::interrupted || reason == StopReason::out_of_time;
}

/// |amount| over the quantity's scale; infinite if that is undefined.
double scaled(double amount, const QuantityOfInterest& quantity);

struct LevelRecord {
  ScaledError error;
  double seconds = 0;                            ///< since the level before
  std::vector<QuantityOfInterest> quantities{};  ///< with their whole errors
  APrioriRate rate{};
};

struct StoppingCriterion {
  std::optional<double> tolerance{};  ///< without one, every mesh of the sequence is solved
  linear::Deadline deadline = linear::no_deadline;  ///< no level starts that would end later
  /// Off for a rare exit, whose error does not fall until the grid resolves its boundary layer.
  bool needs_steady_gain = true;

  /// Given all levels so far. Nothing, if refinement should go on. Collective.
  std::optional<StopReason> reason_to_stop(const MeshLevel& last,
                                           std::span<const LevelRecord> history) const;
  double excess(const ScaledError& error) const { return error.likely / tolerance.value_or(0); }
};

/// From the growth of the measured times.
double seconds_of_next_level(std::span<const LevelRecord> history);

/// A level, with errors that the whole history supports: they cover the values of all later levels,
/// and are infinite if too few levels came before it.
LevelRecord in_hindsight(std::span<const LevelRecord> history, std::size_t level);

/// The case's tolerance, unless it fixes its grid.
std::optional<double> enforced_tolerance(const Case& problem);

bool is_converged(const Case& problem, const ScaledError& error);

}  // namespace dynkin::backward
