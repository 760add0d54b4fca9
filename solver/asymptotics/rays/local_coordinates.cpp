#include "solver/asymptotics/rays/local_coordinates.hpp"

namespace dynkin::rays {

namespace {

Mat cholesky_factor(const Mat& s) {
  const double first = std::sqrt(s(0, 0));
  return Mat{{first, 0}, {s(1, 0) / first, std::sqrt(s.determinant()) / first}};
}

}  // namespace

LocalCoordinates::LocalCoordinates(const PlanePoint& centre, const Mat& covariance,
                                   const std::array<geometry::Flattening, 2>& flattening)
    : flattening_(flattening), factor_(cholesky_factor(covariance)) {
  for (int i = 0; i < 2; ++i) {
    centre_[i] = flattening[i].coordinate(centre[i]);
    centre_slope_[i] = flattening[i].slope(centre[i]);
    const Expression map =
        flattening[i].position(centre_[i] + centre_slope_[i] * Expression::variable(0));
    const std::array offset{factor_(i, 0) * Expression::variable(0) +
                            factor_(i, 1) * Expression::variable(1)};
    state_[i] = substitute(map, offset);
    slope_[i] = substitute(derivative(map, 0), offset);
    for (const auto& [position, power] : sides(i)) {
      if (power == 2) e_folds_.row(i) += factor_.row(i) / std::abs(centre[i] - position);
    }
  }
  tape_ = Tape(state_);
}

PlanePoint LocalCoordinates::state(const Vec& u) const {
  PlanePoint x{};
  tape_.evaluate(as_point(u), x);
  return x;
}

PlanePoint LocalCoordinates::rounded_state(const Vec& u) const {
  PlanePoint x = state(u);
  for (int i = 0; i < 2; ++i) {
    if (std::abs(x[i]) < 1e-13 * factor_.row(i).norm() * u.norm()) x[i] = 0;
  }
  return x;
}

Vec LocalCoordinates::coordinates(const PlanePoint& state) const {
  const Vec w(flattening_[0].coordinate(state[0]), flattening_[1].coordinate(state[1]));
  return factor_.inverse() * (w - centre_).cwiseQuotient(centre_slope_);
}

Expression LocalCoordinates::pulled_back(const Expression& formula) const {
  return substitute(formula, state_);
}

PlaneVectorFormula LocalCoordinates::state_momentum() const {
  const Mat inverse = factor_.inverse();
  PlaneVectorFormula p;
  for (int i = 0; i < 2; ++i) {
    p[i] = (inverse(0, i) * Expression::variable(2) + inverse(1, i) * Expression::variable(3)) /
           slope_[i];
  }
  return p;
}

}  // namespace dynkin::rays
