#include "solver/backward/region/side.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/box.hpp"
#include "models/geometry/feller.hpp"

namespace dynkin::backward {

double outermost_start(const Case& problem, const SideIndex& side) {
  const Range starts = geometry::span_of_starts(problem, side.axis);
  return side.end == 0 ? starts.lower : starts.upper;
}

std::optional<double> root_power(double exponent, double limit, double tolerance) {
  constexpr double largest_power = 16;
  constexpr double order_per_digit = 0.67;
  const double order = std::clamp(-order_per_digit * std::log10(tolerance), 3.0, 6.0);
  const double power = std::max(order / exponent, order);
  const bool is_smooth = exponent > 1 - geometry::feller_thresholds::ratio_slack;
  // Doubles are dense only about 0.
  if (power > largest_power || (!is_smooth && limit != 0)) return std::nullopt;
  return power;
}

}  // namespace dynkin::backward
