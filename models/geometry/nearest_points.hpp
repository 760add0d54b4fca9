// Where the exits' boundaries come nearest to the starts. A coarse grid could miss a small exit.
#pragma once

#include <span>
#include <vector>

#include "models/case.hpp"

namespace dynkin::geometry {

struct NearestPoint {
  int exit = 0;
  State at;
  /// Along the normal to the far side of the exit. Zero if there is none, or if the piece is flat
  /// and so cannot slip between the nodes of a grid.
  State chord;
};

/// One for each smooth piece that bounds its exit within the box.
std::vector<NearestPoint> nearest_boundary_points(const Case& problem, const Box& box);

/// Seeds for Newton's method: the first starts, and points about `offset` away from them along each
/// axis, since a start may sit where a gradient vanishes.
std::vector<State> seeds_about_starts(const Case& problem, std::span<const double> offset);

}  // namespace dynkin::geometry
