// D u'' + v u' at one node of a line, as rates to the points about it.
//
// Order 2 is exponentially fitted, and monotone. Order 2m is the central stencil plus a 2m-th
// difference that grows with the cell Peclet number, until the stencil is the upwind one of order
// 2m - 1. Near a side the stencil is shifted. Where drift dominates a cell, that is unstable, so
// the order falls: to 4 if the drift points to the end, and otherwise, as near a cut-off, to that
// of the widest central stencil. It falls too where an exit cuts the line, for exit_closure.hpp to
// restore. A wall node keeps its equation, with u' prescribed, so every row is a row of a
// generator.
#pragma once

#include <array>

#include "mesh/stencil.hpp"

namespace dynkin::backward {

inline constexpr int highest_order = 12;

/// A mask's edge is a cut-off, except next to a node, whose step across it leads to the hub.
enum class LineEnd { none, exit, wall, cut_off, hub };

/// What lies in one direction from a node.
struct LineExtent {
  int nodes = 0;
  LineEnd end = LineEnd::none;
  double fraction = 1;  ///< of a step from the last node to the exit

  int points() const { return nodes + (end == LineEnd::exit || end == LineEnd::hub ? 1 : 0); }
};

struct Line {
  LineExtent back;
  LineExtent ahead;
  double bend = 0;  ///< the largest |x''/x'| of the map that a stencil at a wall would span
  /// The same at an exit, for steps in time. Where cells grow fast from it, a shifted stencil has
  /// growing modes, which a steady solve does not feel.
  double exit_bend = 0;
};

/// Weights by signed step; the step after the last node is the exit.
class LineRates {
 public:
  double& operator[](int step) { return weights_[step + mesh::widest_stencil]; }
  double operator[](int step) const { return weights_[step + mesh::widest_stencil]; }

  double slope = 0;  ///< at a wall node, the weight of the prescribed u'

 private:
  std::array<double, 2 * mesh::widest_stencil + 1> weights_{};
};

/// `drift` is the part of the velocity that is the model's, not the map's.
LineRates line_rates(int order, const mesh::Transport& transport, double drift, const Line& line);

/// u' alone, on the points that line_rates mainly uses.
LineRates slope_weights(int order, const mesh::Transport& transport, double drift,
                        const Line& line);

/// u'' alone on three points, with no condition at a wall.
LineRates curvature_weights(const Line& line);

/// From 1 to 0 as the ratio passes 1; flat enough at 0 to leave order 8 intact.
double fade(double ratio);

/// How many points a window of `size` points takes before and after its own.
std::array<int, 2> centred_window(int size, int back, int ahead);

}  // namespace dynkin::backward
