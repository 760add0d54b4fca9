// Where exits and walls meet in the plane, solutions are singular. In a wedge of angle w, measured
// where the noise is isotropic, they go as r^(pi/w) between like conditions, and the error on an
// even grid as h^(2 pi/w). A jump between two exits, or an exit beside a wall, halves that order.
#pragma once

#include <vector>

#include "models/case.hpp"
#include "models/plane.hpp"

namespace dynkin::geometry {

struct Corner {
  PlanePoint at{};
  double order = 0;  ///< 2 pi/w if `alike`, else pi/w, with w good to 3 degrees; 0 if `is_exit`
  /// Both sides are walls, or both the same exit. Then the orders 2 (no corner at all) and 4 (a
  /// right angle) bring no singular power.
  bool alike = false;
  bool is_exit = false;  ///< the exit is no more than this point, or a slit that ends here
};

/// The lowest order first; none for one variable. `scale` is a typical length on each axis.
std::vector<Corner> find_corners(const Case& problem, const Box& box, const PlanePoint& scale);

}  // namespace dynkin::geometry
