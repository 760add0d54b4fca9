// Where the open sides of a solid region are cut off. From the outer box (solid_outer_box.hpp) they
// move inwards, as far as the error G . (dL u) of the links that they remove allows.
#pragma once

#include "solver/backward/adaptivity/far_field.hpp"
#include "solver/backward/solid/solid_pilot.hpp"
#include "solver/backward/solid/solid_plan.hpp"

namespace dynkin::backward {

struct SolidTruncation {
  SolidRegion region;  ///< with its open sides placed
  GoalFunctionals goals;
  SolidPlan plan{};    ///< not yet graded
  SolidPilot pilot{};  ///< on that plan
  TailErrors errors{};
  Doubts doubts{};  ///< a moment that is in doubt counts as infinite
};

/// The case must outlive the result. Throws InputError as solid_region does, or if no pilot fits.
SolidTruncation truncate_solid(const Case& problem);

}  // namespace dynkin::backward
