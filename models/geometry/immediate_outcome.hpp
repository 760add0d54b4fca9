// Starts that need no method: those inside an exit, and those that can never move.
#pragma once

#include <optional>
#include <vector>

#include "models/case.hpp"

namespace dynkin::geometry {

struct ImmediateOutcome {
  std::vector<double> shares;  ///< the probability of each exit, at time 0
  bool never = false;          ///< no exit holds, and there is neither drift nor noise
};

/// A diffusion that starts on the boundary of an exit is inside it.
std::optional<ImmediateOutcome> immediate_outcome(const Case& problem, const State& start);

}  // namespace dynkin::geometry
