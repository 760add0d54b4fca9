// A focus of a lattice is a place where single individuals matter to a chain, so that every state
// about it is kept as a node.
#pragma once

#include <span>
#include <vector>

#include "mesh/lattice_axis.hpp"
#include "models/case.hpp"

namespace dynkin::backward {

/// Positions on one axis: the finite sides of the box, the boundaries of exits and the switches of
/// rates that lie across the axis, the places where slanted ones meet a side, the starts that are
/// close to a slanted exit, and the places from which jumps that vary land on any of these.
std::vector<double> lattice_foci(const Case& problem, const Box& box, int axis);

/// Those positions, each with the longest jumps along the axis.
std::vector<mesh::LatticeFocus> with_longest_jumps(std::span<const double> positions,
                                                   const Model& model, int axis);

/// The greatest common divisor of the jumps along an axis and of the starts' differences.
int lattice_step(const Case& problem, int axis);

}  // namespace dynkin::backward
