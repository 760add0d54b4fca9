// Coordinates u about an attractor, in which Q = |u|^2 / 2 to leading order: x_i = f_i((L u)_i),
// with L L^T the covariance. Each f_i has slope 1 at the attractor. Towards a side on which the
// noise vanishes it flattens so that the noise in u does not, and no u lies beyond that side.
#pragma once

#include "models/tape.hpp"
#include "solver/asymptotics/rays/plane.hpp"

namespace dynkin::rays {

struct Bound {
  double at = 0;  ///< infinite if there is none
  bool rooted =
      false;  ///< u goes as the square root of the distance to it; if not, as the logarithm
};

using AxisBounds = std::array<Bound, 2>;  ///< lower, upper
using Bounds = std::array<AxisBounds, 2>;

inline constexpr AxisBounds whole_line{{{-infinity}, {infinity}}};

class Chart {
 public:
  Chart(const Point& centre, const Mat& covariance,
        const Bounds& bounds = {whole_line, whole_line});

  Point state(const Vec& u) const;
  /// The same, with coordinates that are 0 but for round-off set to 0.
  Point tidy_state(const Vec& u) const;
  /// Not finite beyond a bound. A rooted bound is a mirror: this is the image on the near side.
  Vec coordinates(const Point& state) const;
  /// A formula of the state as one of u.
  Expression pulled_back(const Expression& formula) const;
  /// The state's momentum, from u (variables 0 and 1) and its momentum (variables 2 and 3).
  VectorFormula state_momentum() const;
  /// By how many factors of e a step can change the distance to a bound that is not rooted.
  double e_folds(const Vec& step) const { return (folding_ * step).cwiseAbs().maxCoeff(); }
  const Mat& factor() const { return factor_; }  ///< L
  const Bounds& bounds() const { return bounds_; }

 private:
  Point centre_;
  Bounds bounds_;
  Mat factor_;
  Mat folding_ = Mat::Zero();
  VectorFormula state_;
  VectorFormula slope_;
  Tape tape_;
};

}  // namespace dynkin::rays
