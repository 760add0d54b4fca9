// A side of the box, in any number of variables.
#pragma once

#include <optional>
#include <vector>

#include "mesh/stretch.hpp"
#include "models/case.hpp"
#include "solver/backward/region/telescope.hpp"
#include "solver/backward/reports.hpp"

namespace dynkin::backward {

struct Side {
  SideKind kind = SideKind::wall;
  double position = 0;            ///< of the grid's last node
  double limit = 0;               ///< of the side itself: farther out, if it is cut off
  bool attainable = true;         ///< somewhere
  bool always_attainable = true;  ///< known to be so at every point
  std::optional<mesh::SingularEnd> singular_end{};  ///< where the noise vanishes
  std::vector<int> unattainable_exits{};            ///< that hold where it cannot be reached
  std::optional<Telescope> telescope{};             ///< a stretched coordinate towards it

  bool is_open() const { return kind == SideKind::cut_off || kind == SideKind::escape; }
};

struct SideIndex {
  int axis = 0;
  int end = 0;  ///< 0 for lower, 1 for upper

  double outward() const { return end == 0 ? -1 : 1; }
};

/// The coordinate of the start nearest to a side.
double outermost_start(const Case& problem, const SideIndex& side);

/// The power p of the map d = s^p, by which nodes crowd towards a side at `limit`. A solution
/// d^exponent then converges at order p * exponent, which is to match the digits that are asked
/// for. Empty if doubles could not tell the nodes apart, as far in as the solution still varies.
std::optional<double> root_power(double exponent, double limit, double tolerance);

}  // namespace dynkin::backward
