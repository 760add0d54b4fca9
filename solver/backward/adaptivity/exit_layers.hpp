// Where the drift opposes an exit, solutions have a layer exp(-k d) at the distance d from it, with
// k = 2 |b.n| / (n.a n). A pilot that does not resolve it cannot show how thin it is, and along a
// curve it asks for fine cells on both axes.
#pragma once

#include <vector>

#include "solver/backward/adaptivity/pilot.hpp"

namespace dynkin::backward {

/// Per line of an axis, the goals' flux through the exits that cut the grid there, times this
/// power of the layer's wave number per cell.
std::vector<double> layer_errors(const Pilot& pilot, int axis, int power);

}  // namespace dynkin::backward
