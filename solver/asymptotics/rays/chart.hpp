// Coordinates u about an attractor, in which Q = |u|^2 / 2 to leading order: x_i = f_i((L u)_i),
// with L L^T the covariance. Each f_i has slope 1 at the attractor. Towards a bound it is
// exponential, so the bound is infinitely far away and a ray's approach to it is a straight line.
#pragma once

#include "models/case.hpp"
#include "models/tape.hpp"
#include "solver/asymptotics/rays/plane.hpp"

namespace dynkin::rays {

inline constexpr Domain whole_plane{{{-infinity, infinity}, {-infinity, infinity}}};

class Chart {
 public:
  Chart(const Point& centre, const Mat& covariance, const Domain& bounds = whole_plane);

  Point state(const Vec& u) const;
  /// Not finite on or beyond a bound.
  Vec coordinates(const Point& state) const;
  /// A formula of the state as one of u.
  Expression pulled_back(const Expression& formula) const;
  /// The state's momentum, from u (variables 0 and 1) and its momentum (variables 2 and 3).
  VectorFormula state_momentum() const;
  const Mat& factor() const { return factor_; }  ///< L
  const Domain& bounds() const { return bounds_; }

 private:
  Point centre_;
  Domain bounds_;
  Mat factor_;
  VectorFormula state_;
  VectorFormula slope_;
  Tape tape_;
};

}  // namespace dynkin::rays
