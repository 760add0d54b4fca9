// The part of a grid that is worth a picture. A cut-off often lies far beyond it.
#pragma once

#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// Up to the sides that belong to the problem, and on a map just into its exits; towards a cut-off,
/// the `features` and a margin, which is a fraction of their extent. An axis is logarithmic if the
/// starts would be lost in a corner otherwise.
std::array<PlotAxis, 2> zoomed_axes(const GridFields& grid,
                                    const std::vector<backward::SideReport>& sides,
                                    const std::vector<PlanePoint>& starts,
                                    const std::vector<PlanePoint>& features, double margin);

/// Of a node, counted as in Field::values, in a whole grid.
PlanePoint node_position(const GridFields& grid, std::size_t node);

/// Empty if there is no such field.
const std::vector<double>& field_values(const GridFields& grid, const std::string& name);

/// The tolerance holds at the starts. Far from them, a value that the grid does not resolve at all
/// is left blank.
std::vector<double> resolved_values(const GridFields& grid, const std::string& field);

}  // namespace dynkin::report
