// Coordinates (r, angle) for the inside of a smooth closed exit, or for the ring between two. In a
// frame that makes the curve round, with log R = E + O split into even and odd harmonics, the
// radius is
//   r exp(E + r O) in a disc, which continues smoothly through the pole to r < 0, and
//   R_inner^(1 - r) R_outer^r in a ring.
#pragma once

#include <span>

#include "solver/backward/region/fitted_coordinates.hpp"

namespace dynkin::backward {

/// Empty unless the exits' `pieces` are one or two such curves about the starts, inside the box.
std::optional<FittedCoordinates> polar_coordinates(const Case& problem, const Box& box,
                                                   std::span<const Expression> pieces);

}  // namespace dynkin::backward
