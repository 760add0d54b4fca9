// The part of a grid that is worth a picture. A cut-off often lies far beyond it.
#pragma once

#include <vector>

#include "solver/backward/backward.hpp"

namespace dynkin::cli {

/// Up to the sides that belong to the problem; towards a cut-off, the landmarks and a margin, which
/// is a fraction of their extent.
Domain zoom_window(const GridFields& grid, const std::vector<SideReport>& sides,
                   const std::vector<Point>& landmarks, double margin);

/// Of a node, counted as in Field::values, in a whole grid.
Point node_position(const GridFields& grid, std::size_t node);

/// Empty if there is no such field.
const std::vector<double>& field_values(const GridFields& grid, const std::string& name);

}  // namespace dynkin::cli
