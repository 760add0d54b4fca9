// Coordinates for a region between graphs, lower(y) < x < upper(y), or with x and y exchanged.
// Either may be a side of the box. The variable y is kept, and x = lower + t (upper - lower); if
// one of the two is infinite, x is t beyond the other.
#pragma once

#include <span>
#include <vector>

#include "solver/backward/region/fitted_coordinates.hpp"

namespace dynkin::backward {

/// The better first. Every one of the exits' `pieces` that depends on both variables must be such a
/// graph, all along which the process stops.
std::vector<FittedCoordinates> graph_coordinates(const Case& problem, const Box& box,
                                                 std::span<const Expression> pieces);

}  // namespace dynkin::backward
