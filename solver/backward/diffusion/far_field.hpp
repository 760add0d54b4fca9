// What a process does that is not held back by its drift: it may escape for good, or return so
// slowly that a moment of the time is infinite. Pilots out to sixty decades decide, by moving the
// cut-off inwards on the same nodes and seeing which answers move with it.
#pragma once

#include "solver/backward/diffusion/goals.hpp"
#include "solver/backward/diffusion/region.hpp"

namespace dynkin {

/// Puts the open sides this many times the region's scale away, or as far as the formulas allow.
void set_reach(Region& region, double reach);

/// Whether the noise-free flow brings points on the open sides of `outer` back into `inner`, or to
/// an exit.
bool drift_returns(const Region& outer, const Region& inner);

/// A goal's kind and outcome.
using GoalName = std::pair<Goal::Kind, int>;

struct FarField {
  double error = 0;  ///< of stopping at the farthest reach, relative to the goals' scales
  bool overflow = false;
};

/// Sets the farthest reach, marks the sides that are escapes, and clears the infinite moments
/// from the aims. The `settled` goals are known to be finite, from a finer pilot.
FarField examine_far_field(Region& region, Aims& aims, const std::vector<GoalName>& settled);

}  // namespace dynkin
