#pragma once

#include <span>
#include <vector>

#include "solver/output/polylines.hpp"

namespace dynkin::output {

/// The curves on which a function has the value `level`, from its values at the nodes of a
/// rectilinear grid (x varies fastest). They stop at cells that have a NaN corner.
std::vector<Polyline> contour_lines(std::span<const double> x, std::span<const double> y,
                                    std::span<const double> values, double level);

/// The closed curves around the parts of the grid where the function is at least `level`.
std::vector<Polyline> region_boundaries(std::span<const double> x, std::span<const double> y,
                                        std::span<const double> values, double level);

}  // namespace dynkin::output
