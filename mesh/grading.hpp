// A smooth increasing map g of [0, 1] onto itself: g(s) = s + sum c_k sin(k pi s).
// It is the piecewise linear map that gives each interval its wanted share of the cells, smoothed
// by a Gaussian in s. Smoothing keeps it increasing, and leaves fine zones where they were asked.
#pragma once

#include <span>
#include <vector>

#include "mesh/jet.hpp"

namespace dynkin::mesh {

/// How much a map is smoothed.
struct Smoothing {
  int cells = 0;      ///< of the coarsest grid that it is for
  double factor = 1;  ///< a factor on the width of the Gaussian
};

class Grading {
 public:
  Grading() = default;

  /// The interval between `knots[i]` and `knots[i + 1]` wants a share of the cells in proportion
  /// to `wanted[i]`.
  Grading(std::span<const double> knots, std::span<const double> wanted,
          const Smoothing& smoothing);

  Jet at(double s) const;
  double inverse(double g) const;

 private:
  std::vector<double> sines_;
};

}  // namespace dynkin::mesh
