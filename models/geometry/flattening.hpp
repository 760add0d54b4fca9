// Coordinates that flatten noise which vanishes at a side (Lamperti's transform, to leading order).
// Where the variance goes as d^k with the distance d from that side, dw/dx = d^(-k/2), so that the
// noise of w does not vanish: w is the square root for demographic noise (k = 1) and the logarithm
// for environmental noise (k = 2). Between two such sides they become the angle and the logit.
#pragma once

#include <array>
#include <cmath>
#include <string>

#include "models/case.hpp"
#include "models/geometry/jet.hpp"

namespace dynkin::geometry {

/// w(d) at one side: d^exponent / exponent, or ln d for the exponent 0. The exponent is 1 - k/2.
inline Jet flattened_distance(double d, double exponent) {
  const double power = exponent == 0 ? 1 : std::pow(d, exponent);
  const double slope = power / d;
  return {exponent == 0 ? std::log(d) : power / exponent, slope, (exponent - 1) * slope / d};
}

/// A side at which the variance goes as distance^power.
struct DegenerateSide {
  double position = 0;
  double power = 0;  ///< 0 if there is no such side
};

/// One rising coordinate w(x). The default is w = x.
class Flattening {
 public:
  Flattening() : Flattening({}, {}) {}
  /// Two sides have a closed form only if their powers are both 1 or both 2. Otherwise the one with
  /// the smaller power is left out.
  Flattening(DegenerateSide lower, DegenerateSide upper);

  /// Lower and upper. One that is absent lies at infinity.
  std::array<DegenerateSide, 2> sides() const { return {lower_, upper_}; }

  /// w; not finite beyond a side.
  double coordinate(double x) const;
  double slope(double x) const;  ///< w'
  /// w''/w'. By Ito's formula, w moves as if x had the further drift (a/2) w''/w'.
  double convexity(double x) const;
  Expression convexity(const Expression& x) const;

  /// x; NaN for a coordinate that no x has.
  double position(double w) const;
  /// As a formula, the inverse of the square root or the angle goes on smoothly by reflection.
  Expression position(const Expression& w) const;

  /// w, up to a constant factor, as a formula of the variable's name.
  std::string text(const std::string& name) const;

 private:
  template <class Number>
  Number convexity_of(const Number& x) const;
  template <class Number>
  Number position_of(const Number& w) const;
  bool is_two_sided() const { return lower_.power > 0 && upper_.power > 0; }
  double exponent() const { return 1 - (lower_.power + upper_.power) / 2; }

  DegenerateSide lower_;
  DegenerateSide upper_;
};

/// The side x_axis = position, as seen along the axis from `centre`. Its power is that of Feller's
/// test, to the nearest quarter; 0 also where there is no noise at all.
DegenerateSide degenerate_side(const Model& model, const State& centre, int axis, double position);

/// For the sides of the domain, and for x_axis = 0 if that lies between `centre` and the lower one.
Flattening noise_flattening(const Case& problem, const State& centre, int axis);

}  // namespace dynkin::geometry
