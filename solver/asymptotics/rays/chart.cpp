#include "solver/asymptotics/rays/chart.hpp"

namespace dynkin::rays {

namespace {

/// x as a formula of w.
Expression axis_map(double centre, const AxisBounds& bounds) {
  const Expression w = Expression::variable(0);
  const auto [lower, upper] = bounds;
  const double below = centre - lower.at;
  const double above = upper.at - centre;
  if (std::isinf(below) && std::isinf(above)) return centre + w;
  if (std::isinf(below) || std::isinf(above)) {
    const Bound& bound = std::isinf(above) ? lower : upper;
    const double distance = centre - bound.at;
    const Expression root = 1 + w / (2 * distance);
    return bound.at +
           distance * (bound.rooted ? root * root : Expression::make(Op::exp, w / distance));
  }
  if (lower.rooted && upper.rooted) {
    const Expression angle = std::atan(std::sqrt(below / above)) + w / std::sqrt(4 * below * above);
    const Expression sine = Expression::make(Op::sin, angle);
    return lower.at + (below + above) * (sine * sine);
  }
  const Expression odds = above / below * Expression::make(Op::exp, -(1 / below + 1 / above) * w);
  return lower.at + (below + above) / (1 + odds);
}

double inverse_axis_map(double centre, const AxisBounds& bounds, double x) {
  const auto [lower, upper] = bounds;
  const double below = centre - lower.at;
  const double above = upper.at - centre;
  if (std::isinf(below) && std::isinf(above)) return x - centre;
  if (std::isinf(below) || std::isinf(above)) {
    const Bound& bound = std::isinf(above) ? lower : upper;
    const double distance = centre - bound.at;
    const double share = (x - bound.at) / distance;
    return distance * (bound.rooted ? 2 * (std::sqrt(share) - 1) : std::log(share));
  }
  const double odds = (x - lower.at) / (upper.at - x);
  if (lower.rooted && upper.rooted) {
    return (std::atan(std::sqrt(odds)) - std::atan(std::sqrt(below / above))) *
           std::sqrt(4 * below * above);
  }
  return std::log(odds * above / below) / (1 / below + 1 / above);
}

Mat cholesky_factor(const Mat& s) {
  const double first = std::sqrt(s(0, 0));
  return Mat{{first, 0}, {s(1, 0) / first, std::sqrt(s.determinant()) / first}};
}

}  // namespace

Chart::Chart(const Point& centre, const Mat& covariance, const Bounds& bounds)
    : centre_(centre), bounds_(bounds), factor_(cholesky_factor(covariance)) {
  for (int i = 0; i < 2; ++i) {
    const Expression map = axis_map(centre[i], bounds[i]);
    const std::array w{factor_(i, 0) * Expression::variable(0) +
                       factor_(i, 1) * Expression::variable(1)};
    state_[i] = substitute(map, w);
    slope_[i] = substitute(derivative(map, 0), w);
    for (const Bound& bound : bounds[i]) {
      if (!bound.rooted) folding_.row(i) += factor_.row(i) / std::abs(centre[i] - bound.at);
    }
  }
  tape_ = Tape(state_);
}

Point Chart::state(const Vec& u) const {
  Point x{};
  tape_.evaluate(as_point(u), x);
  return x;
}

Point Chart::tidy_state(const Vec& u) const {
  Point x = state(u);
  for (int i = 0; i < 2; ++i) {
    if (std::abs(x[i]) < 1e-13 * factor_.row(i).norm() * u.norm()) x[i] = 0;
  }
  return x;
}

Vec Chart::coordinates(const Point& state) const {
  return factor_.inverse() * Vec(inverse_axis_map(centre_[0], bounds_[0], state[0]),
                                 inverse_axis_map(centre_[1], bounds_[1], state[1]));
}

Expression Chart::pulled_back(const Expression& formula) const {
  return substitute(formula, state_);
}

VectorFormula Chart::state_momentum() const {
  const Mat inverse = factor_.inverse();
  VectorFormula p;
  for (int i = 0; i < 2; ++i) {
    p[i] = (inverse(0, i) * Expression::variable(2) + inverse(1, i) * Expression::variable(3)) /
           slope_[i];
  }
  return p;
}

}  // namespace dynkin::rays
