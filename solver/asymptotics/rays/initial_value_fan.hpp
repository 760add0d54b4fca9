// The ray equations x' = dH/dp, p' = -dH/dx, Q' = p.x' integrated from a small circle about the
// attractor, with p = S^-1 (x - x*) there. The fastest direction soon wins, and the rays bunch.
#pragma once

#include <vector>

#include "solver/asymptotics/rays/rays.hpp"
#include "solver/asymptotics/rays/well.hpp"

namespace dynkin::rays {

/// Each ray ends at the action `level`, or where it leaves the region.
std::vector<Ray> initial_value_fan(const Well& well, const RayOptions& options, double level);

}  // namespace dynkin::rays
