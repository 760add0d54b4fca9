// When refinement ends, and why.
#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <string>

#include "models/case.hpp"
#include "solver/backward/adaptivity/mesh_sequence.hpp"

namespace dynkin::backward {

using Clock = std::chrono::steady_clock;

enum class StopReason {
  tolerance_met,
  out_of_time,
  fixed_error,  ///< what is left is not the mesh's
  too_slow,     ///< at the present rate, no mesh that fits would meet the tolerance
  no_finer_mesh,
};

struct LevelRecord {
  ScaledError error;
  Clock::time_point began;
};

struct StoppingCriterion {
  std::optional<double> tolerance{};  ///< without one, every mesh of the sequence is solved
  std::optional<double> seconds{};    ///< no level starts that would end later than this
  Clock::time_point began = Clock::now();
  /// Off for a rare exit, whose error does not fall until the grid resolves its boundary layer.
  bool needs_steady_gain = true;

  /// Given all levels so far. Nothing, if refinement should go on. Collective.
  std::optional<StopReason> reason_to_stop(const MeshLevel& last,
                                           std::span<const LevelRecord> history) const;
  double excess(const ScaledError& error) const { return error.total / tolerance.value_or(0); }
};

/// The case's tolerance, unless it fixes its grid.
std::optional<double> enforced_tolerance(const Case& problem);

bool is_converged(const Case& problem, const ScaledError& error);

/// Collective.
std::string why_not_converged(const Case& problem, const MeshLevel& last, const ScaledError& error,
                              StopReason reason);

}  // namespace dynkin::backward
