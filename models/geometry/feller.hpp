// Feller's (1952) test at a boundary. With d the distance to it, the normal variance goes as
// a ~ d^alpha and the inward drift as b ~ d^beta. The boundary can be reached if
//   the noise dominates (beta + 1 > alpha) and alpha < 2;
//   the drift dominates, points out, and beta < 1;
//   or neither does, alpha < 2 and rho = 2 b d / a < 1. Solutions then go as d^(1 - rho).
// The powers are measured between two points next to the boundary.
#pragma once

#include <span>
#include <vector>

#include "models/formulas/tape.hpp"
#include "models/model.hpp"

namespace dynkin::geometry {

namespace feller_thresholds {

/// The nearer point, as a share of the model's length. The next term of a power law is about this
/// small there.
inline constexpr double nearest = 1e-9;
/// The farther point is this many times as far.
inline constexpr double spread = 100;
/// The length is at least this share of the coordinates, so that d keeps five digits.
inline constexpr double least_length = 1e-2;
/// Powers closer than this count as equal.
inline constexpr double power_slack = 0.05;
/// A drift alone reaches the boundary below this power. It is short of 1 because d ln d, which
/// never gets there, measures as 0.95.
inline constexpr double reaching_drift_power = 0.85;
/// The error in rho, from the digits that d keeps.
inline constexpr double ratio_slack = 1e-5;
/// Powers nearer to 2 and 1 than to the integers below make ln d the natural coordinate.
inline constexpr double logarithmic_variance_power = 1.5;
inline constexpr double logarithmic_drift_power = 0.5;
/// Across a slanted boundary a and b are sums. Below this share of their terms, they are 0.
inline constexpr double cancellation = 4e-15;

}  // namespace feller_thresholds

/// Where a coefficient is undefined, this is that of a regular boundary.
struct BoundaryBehaviour {
  /// alpha and beta: 0 for a coefficient that does not vanish, infinite for one that is 0
  /// throughout.
  double variance_power = 0;
  double drift_power = 0;
  double drift_ratio = 0;  ///< rho; 0 where the noise dominates

  bool degenerate = false;  ///< the normal noise vanishes
  bool attainable = true;
  bool logarithmic = false;  ///< drift and noise are relative to d, so ln d is the coordinate
  double exponent = 0;       ///< of the singular solution; 0 if solutions are smooth
};

/// The test on the surfaces where a formula is constant.
class FellerTest {
 public:
  FellerTest(const Model& model, const Expression& level);

  /// For the surface through `on_boundary`. `inward` crosses it towards the side in question, and
  /// is long on the scale of the model. If anything depends on the time, that follows the point.
  BoundaryBehaviour at(std::span<const double> on_boundary, const State& inward) const;

 private:
  Tape gradient_;
  Tape coefficients_;
};

/// The test on the sides of a box.
class SideTest {
 public:
  explicit SideTest(const Model& model);

  /// `inward` is a signed length along `axis`.
  BoundaryBehaviour at(std::span<const double> on_side, int axis, double inward) const;

 private:
  std::vector<FellerTest> axes_;
};

/// The power with which any formula vanishes at a side, measured as alpha and beta are.
double vanishing_power(const Expression& formula, std::span<const double> on_side, int axis,
                       double inward);

}  // namespace dynkin::geometry
