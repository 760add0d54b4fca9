// Pilots in three variables, from which the cut-off and the grading are chosen.
#pragma once

#include "solver/backward/adaptivity/dual_weights.hpp"
#include "solver/backward/solid/solid_plan.hpp"

namespace dynkin::backward {

/// A monotone scheme on few nodes, factorised without subtraction.
struct SolidPilot {
  Discretisation discretisation;
  DualWeights duals;
};

SolidPilot solid_pilot(const SolidRegion& region, const SolidPlan& plan,
                       const GoalFunctionals& goals);

/// A lattice's cells double away from a focus, or grow faster if it would have too many nodes.
/// Throws InputError if none fits in memory.
SolidGrid solid_pilot_grid(const SolidRegion& region, const SolidPlan& plan);

/// The ungraded plan, with a chain's residue classes.
SolidPlan plan_with_periods(const SolidRegion& region);

}  // namespace dynkin::backward
