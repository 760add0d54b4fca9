#include "solver/asymptotics/rays/chart.hpp"

namespace dynkin::rays {

namespace {

Expression axis_map(double centre, const Range& bounds, const Expression& w) {
  const double below = centre - bounds.lower;
  const double above = bounds.upper - centre;
  const auto grow = [&w](double rate) { return Expression::make(Op::exp, rate * w); };
  if (std::isfinite(below) && std::isfinite(above)) {
    return bounds.lower + (below + above) / (1 + above / below * grow(-1 / below - 1 / above));
  }
  if (std::isfinite(below)) return bounds.lower + below * grow(1 / below);
  if (std::isfinite(above)) return bounds.upper - above * grow(-1 / above);
  return centre + w;
}

double inverse_axis_map(double centre, const Range& bounds, double x) {
  double logarithm = 0;
  double rate = 0;
  for (const auto& [bound, sign] : {std::pair{bounds.lower, 1}, {bounds.upper, -1}}) {
    if (!std::isfinite(bound)) continue;
    logarithm += sign * std::log((x - bound) / (centre - bound));
    rate += 1 / std::abs(centre - bound);
  }
  return rate > 0 ? logarithm / rate : x - centre;
}

Mat cholesky_factor(const Mat& s) {
  const double first = std::sqrt(s(0, 0));
  return Mat{{first, 0}, {s(1, 0) / first, std::sqrt(s.determinant()) / first}};
}

}  // namespace

Chart::Chart(const Point& centre, const Mat& covariance, const Domain& bounds)
    : centre_(centre), bounds_(bounds), factor_(cholesky_factor(covariance)) {
  for (int i = 0; i < 2; ++i) {
    const Expression map = axis_map(centre[i], bounds[i], Expression::variable(0));
    const std::array w{factor_(i, 0) * Expression::variable(0) +
                       factor_(i, 1) * Expression::variable(1)};
    state_[i] = substitute(map, w);
    slope_[i] = substitute(derivative(map, 0), w);
  }
  tape_ = Tape(state_);
}

Point Chart::state(const Vec& u) const {
  Point x{};
  tape_.evaluate(as_point(u), x);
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
