// A smooth increasing map g of [0, 1] onto itself: g(s) = s + sum c_k sin(k pi s).
// It is the piecewise linear map that gives each interval its wanted share of the cells, smoothed
// by a Gaussian in s. Smoothing keeps it increasing, and leaves fine zones where they were asked.
#pragma once

#include <span>
#include <vector>

#include "mesh/jet.hpp"

namespace dynkin {

class Grading {
 public:
  Grading() = default;

  /// The interval between `knots[i]` and `knots[i + 1]` wants a share of the cells in proportion
  /// to `wanted[i]`. The map is smooth enough for a grid of `cells` cells or more.
  Grading(std::span<const double> knots, std::span<const double> wanted, int cells);

  Jet at(double s) const;
  double inverse(double g) const;

 private:
  std::vector<double> sines_;
};

}  // namespace dynkin
