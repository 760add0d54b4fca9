// Where the open sides of a solid region are cut off. First they move outwards, absorbing, until
// paths no longer meet them or are seen to escape. Then they move inwards, as far as the dual
// weights allow.
#pragma once

#include "solver/backward/adaptivity/far_field.hpp"
#include "solver/backward/solid/solid_plan.hpp"

namespace dynkin::backward {

/// A monotone scheme on few nodes, factorised without subtraction.
struct SolidPilot {
  Discretisation discretisation;
  DualWeights duals;
};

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

SolidPilot solid_pilot(const SolidRegion& region, const SolidPlan& plan,
                       const GoalFunctionals& goals);

}  // namespace dynkin::backward
