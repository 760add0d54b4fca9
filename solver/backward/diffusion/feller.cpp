#include "solver/backward/diffusion/feller.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin {

namespace {

constexpr double absent = 1e3;  // the exponent of a coefficient that is 0 throughout

double power_law(double far, double near, double log_ratio) {
  return near == 0 || far == 0 ? absent : std::log(std::abs(far / near)) / log_ratio;
}

}  // namespace

SideBehaviour feller_test(const CoefficientTape& coefficients, const Point& on_side, int axis,
                          double inward) {
  const double scale =
      std::copysign(std::max(std::abs(inward), 1e-2 * std::abs(on_side[axis])), inward);
  const auto at = [&](double fraction) {
    Point point = on_side;
    point[axis] += fraction * scale;
    return coefficients.at(point);
  };
  constexpr double nearest = 1e-9;
  const Coefficients far = at(100 * nearest);
  const Coefficients near = at(nearest);
  const double alpha = power_law(far.variance[axis], near.variance[axis], std::log(100));
  const double beta = power_law(far.drift[axis], near.drift[axis], std::log(100));
  if (std::isnan(alpha + beta)) return {};  // assembly reports the bad coefficient

  SideBehaviour side;
  side.degenerate = alpha > 0.05;
  const double drift_over_noise = beta + 1 - alpha;
  double rho = 2 * near.drift[axis] * nearest * scale / near.variance[axis];
  if (drift_over_noise > 0.05 || std::abs(rho) < 1e-5) rho = 0;
  if (alpha == absent || (rho != 0 && drift_over_noise < -0.05)) {
    side.attainable = near.drift[axis] * inward < 0 && beta < 0.85;
  } else {
    side.attainable = alpha < 1.95 && rho < 1 - 1e-5;
    if (side.attainable && (side.degenerate || rho != 0))
      side.exponent = std::min(1 - rho, 2 - alpha);
  }
  side.logarithmic =
      !side.attainable && alpha > 1.5 && beta > 0.5 && std::min(alpha, beta) < absent;
  return side;
}

}  // namespace dynkin
