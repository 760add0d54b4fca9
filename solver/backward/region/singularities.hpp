// What a coarse pilot could miss, and where the axes therefore crowd their nodes before any solve:
// corners, small exits, layers at walls, and the jumps and kinks of coefficients.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "mesh/stretch.hpp"
#include "models/geometry/corners.hpp"
#include "models/plane.hpp"

namespace dynkin::backward {

class Region;

struct SingularityParameters {
  /// Each focus costs cells on a whole line of the grid.
  std::size_t most_foci = 8;
  /// A focus of weight 1 gets as many cells per decade as the bulk. A layer or a small exit decides
  /// the answer; a corner or a kink only spoils its last digits.
  double layer_weight = 0.7;
  double corner_weight = 0.5;
  double switch_weight = 0.4;
  /// Two exit sides get a focus where they meet if they are within this many scales of the starts,
  double near_side = 2;
  /// and it is this many times smaller than that distance. A wall's layer gets one if it is this
  /// many times thinner than the scale, with a start within as many thicknesses.
  double separation = 10;
  /// The error from a singular place goes as a power of the cells there, so its focus shrinks with
  /// the tolerance. Beyond these bounds it would be of no use, or cost too many decades.
  double tightest_tolerance = 1e-9;
  double loosest_tolerance = 1e-3;
  /// The width of such a focus, in cells that would just meet the tolerance.
  double corner_cells = 2;
  double switch_cells = 3;
  /// The same where paths graze a side, whose many decades across it need few cells each.
  double grazing_cells = 10;
  double grazing_weight = 0.3;
  /// The grading that a pilot finds is enough for a corner of a higher order.
  double regular_order = 4.5;
  /// The same for a corner of the box, to which both axes are graded anyway. A focus for each right
  /// angle between two exits would double the nodes.
  double regular_box_order = 1.9;
  /// Corners' angles are measured to about this much in the order.
  double order_slack = 0.05;
  /// Within this many states of such a position, a lattice has them all anyway.
  double whole_width = 3;
};

struct Singularities {
  std::array<std::vector<mesh::Focus>, 2> foci;
  /// For a chain, the positions about which its lattice keeps every state.
  std::array<std::vector<double>, 2> whole_states;
  /// The order to which corners and jumps bring any scheme in the end.
  double lowest_order = 2;
  std::vector<geometry::Corner> corners;  ///< the lowest order first
  /// An exit that is a lone point, unless an absorbing side leads to it.
  std::optional<PlanePoint> point_exit;
};

/// Needs the region's sides classified.
Singularities find_singularities(const Region& region);

/// The zeros, strictly inside the box, of a formula of the one variable `axis`.
std::vector<double> roots_inside(const Expression& level, int axis, const Box& box, double anchor);

}  // namespace dynkin::backward
