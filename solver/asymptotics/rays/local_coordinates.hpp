// Coordinates u about an attractor, in which Q = |u|^2 / 2 to leading order: x_i = f_i((L u)_i),
// with L L^T the covariance. Each f_i inverts a flattening coordinate, shifted and scaled to have
// slope 1 at the attractor. So the noise in u does not vanish, and no u lies beyond a side where
// that in x does.
#pragma once

#include "models/formulas/tape.hpp"
#include "models/geometry/flattening.hpp"
#include "solver/asymptotics/rays/vectors.hpp"

namespace dynkin::rays {

class LocalCoordinates {
 public:
  LocalCoordinates(const PlanePoint& centre, const Mat& covariance,
                   const std::array<geometry::Flattening, 2>& flattening = {});

  PlanePoint state(const Vec& u) const;
  /// The same, with coordinates that are 0 but for round-off set to 0.
  PlanePoint rounded_state(const Vec& u) const;
  /// Not finite beyond a degenerate side. A square root reflects u there: this is the nearer image.
  Vec coordinates(const PlanePoint& state) const;
  /// A formula of the state as one of u.
  Expression pulled_back(const Expression& formula) const;
  /// The state's momentum, from u (variables 0 and 1) and its momentum (variables 2 and 3).
  PlaneVectorFormula state_momentum() const;
  /// By how many factors of e a step can change the distance to a logarithmic side.
  double e_folds(const Vec& step) const { return (e_folds_ * step).cwiseAbs().maxCoeff(); }
  const Mat& factor() const { return factor_; }  ///< L
  /// Lower and upper; at infinity if there is none.
  std::array<geometry::DegenerateSide, 2> sides(int axis) const {
    return flattening_[axis].sides();
  }

 private:
  std::array<geometry::Flattening, 2> flattening_;
  Vec centre_;        ///< the flattening coordinates of the attractor
  Vec centre_slope_;  ///< and their slopes there
  Mat factor_;
  Mat e_folds_ = Mat::Zero();
  PlaneVectorFormula state_;
  PlaneVectorFormula slope_;
  Tape tape_;
};

}  // namespace dynkin::rays
