// Coordinates q in which a diffusion's moving exits stand still. On each axis x = o(t) + s(t) q, so
//   b' = (b - do/dt - q ds/dt) / s,   a'_ij = a_ij / (s_i s_j).
// They serve where an exit is a bound on one variable that moves without jumps.
#pragma once

#include <vector>

#include "models/case.hpp"

namespace dynkin::backward {

/// Formulas of the time.
struct AxisFrame {
  Expression offset = 0;
  Expression scale = 1;
};

struct MovingFrame {
  Case problem;  ///< in these coordinates, but for its starts
  std::vector<AxisFrame> axes;

  bool moves() const;
  /// The offset and the scale.
  std::array<double, 2> at(int axis, double time) const;
};

/// The case's own coordinates, if no exit moves in that way up to the time `until`.
MovingFrame moving_frame(const Case& problem, double until);

}  // namespace dynkin::backward
