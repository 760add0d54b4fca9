// From fitted coordinates back to a rectilinear grid in the case's own.
#pragma once

#include "mesh/axis.hpp"
#include "solver/backward/region/fitted_coordinates.hpp"
#include "solver/fields.hpp"

namespace dynkin::backward {

/// This rank's piece, from scalar fields on the whole of `grid`. The new nodes are as dense as the
/// old ones were. Those beyond an exit are blanked, and hold the values on it.
GridFields resampled(const FittedCoordinates& coordinates, const mesh::Grid& grid,
                     const GridFields& whole);

}  // namespace dynkin::backward
