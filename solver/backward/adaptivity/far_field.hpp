// What a process does that is not held back by its drift: it may escape for good, or return so
// slowly that a moment of the time is infinite. Pilots out to sixty decades decide, by moving the
// cut-off inwards on the same nodes and seeing which answers move with it.
#pragma once

#include "solver/backward/adaptivity/dual_weights.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

/// A goal's kind and outcome.
using GoalName = std::pair<Goal::Kind, int>;

struct FarField {
  Region region;  ///< at the farthest reach, with its escapes marked
  FiniteMoments finite;
  double error = 0;  ///< of stopping at that reach, relative to the goals' scales
  bool overflow = false;
};

/// The `settled` goals are known to be finite, from a finer pilot.
FarField examine_far_field(const Region& region, const GoalFunctionals& goals,
                           const std::vector<GoalName>& settled);

}  // namespace dynkin::backward
