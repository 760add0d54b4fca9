// The region of a case whose parameters have changed a little. It keeps all that was decided for
// the first, and its grids move with the sides and the singularities. So the discrete answers are
// smooth functions of the parameters, and their derivatives converge as they do.
#pragma once

#include <optional>

#include "solver/backward/region/region.hpp"
#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

/// Nothing if the change is more than a small motion. The subproblem must outlive the result.
std::optional<Region> varied_region(const Region& region, const Subproblem& varied);

Grid varied_grid(Grid grid, const Region& region, const Region& varied);

}  // namespace dynkin::backward
