// Feller's test at a side where the noise vanishes. With d the distance to the side, the normal
// variance goes as d^alpha and the inward drift as d^beta. The side can be reached if
//   the noise dominates and alpha < 2; the drift dominates, points out and beta < 1;
//   or neither does, alpha < 2 and rho = 2 b d / a < 1. Solutions then go as d^(1 - rho).
#pragma once

#include "models/coefficients.hpp"

namespace dynkin {

struct SideBehaviour {
  bool degenerate = false;  ///< the normal noise vanishes
  bool attainable = true;
  bool logarithmic = false;  ///< drift and noise are relative to d, so ln d is the coordinate
  double exponent = 0;       ///< of the singular solution; 0 if solutions are smooth
};

/// At the point `on_side`. `inward` is a signed length that is large on the scale of the model.
SideBehaviour feller_test(const CoefficientTape& coefficients, const Point& on_side, int axis,
                          double inward);

}  // namespace dynkin
