// Coordinates that flatten noise which vanishes on a side. Where a_ii grows as d^k with the
// distance d from that side, w = d^(1 - k/2): the square root for demographic noise, the logarithm
// for environmental noise. Between two such sides they become the angle and the logit.
#pragma once

#include <string>

#include "models/case.hpp"

namespace dynkin::riccati {

/// One rising coordinate w(x). The default is w = x.
class AxisChart {
 public:
  AxisChart() = default;
  /// For a variance that vanishes at the ends of `range` with these powers; 0 where it does not.
  AxisChart(Range range, double lower_power, double upper_power);

  double coordinate(double x) const;
  /// NaN for a coordinate that no x has.
  double position(double w) const;
  double slope(double x) const;  ///< w'
  double bend(double x) const;   ///< w'' / w'
  Expression bend(const Expression& x) const;
  /// w, as a formula of the variable's name.
  std::string text(const std::string& name) const;

 private:
  template <class Number>
  Number bend_of(const Number& x) const;
  bool is_two_sided() const { return lower_power_ > 0 && upper_power_ > 0; }
  double exponent() const { return 1 - (lower_power_ + upper_power_) / 2; }

  Range range_;
  double lower_power_ = 0;
  double upper_power_ = 0;
};

using Chart = std::array<AxisChart, 2>;

/// From the noise on the lines through `centre`.
Chart flattening_chart(const Case& problem, const Point& centre);

/// The Ito drift of the chart's coordinates, as a velocity of the case's: b_i + a_ii w''/(2 w').
VectorFormula chart_drift(const Model& model, const Chart& chart);

}  // namespace dynkin::riccati
