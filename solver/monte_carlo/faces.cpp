// Near a face, let the level f have variance v(f) and drift m(f) per unit time. Where v vanishes
// more slowly than f^2, the face is reached unless 2 m f / v >= 1. Otherwise only an outward drift
// that vanishes more slowly than f reaches it (Feller 1952).
#include "solver/monte_carlo/faces.hpp"

#include <algorithm>
#include <cmath>

#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

namespace {

/// Formulas whose minimum is `sign` times `formula`.
std::vector<Expression> alternatives(const Expression& formula, double sign) {
  const Op op = formula.op();
  const auto parts = formula.operands();
  if (op == Op::negate) return alternatives(parts[0], -sign);
  if (op == Op::abs && sign < 0) return {-parts[0], parts[0]};
  if (op == (sign > 0 ? Op::min : Op::max)) {
    std::vector<Expression> all = alternatives(parts[0], sign);
    std::ranges::copy(alternatives(parts[1], sign), std::back_inserter(all));
    return all;
  }
  if (op == Op::subtract && (parts[0].is_constant() || parts[1].is_constant())) {
    const bool constant_first = parts[0].is_constant();
    std::vector<Expression> all =
        constant_first ? alternatives(parts[1], -sign) : alternatives(parts[0], sign);
    const Expression offset = constant_first ? sign * parts[0] : -sign * parts[1];
    for (Expression& each : all) each = each + offset;
    return all;
  }
  return {sign * formula};
}

Point moved(const Point& point, const Point& direction, double length) {
  return {point[0] + length * direction[0], point[1] + length * direction[1]};
}

}  // namespace

Expression quadratic_form(const MatrixFormula& a, const VectorFormula& g) {
  return g[0] * g[0] * a[0][0] + 2 * (g[0] * g[1]) * a[0][1] + g[1] * g[1] * a[1][1];
}

Face::Face(const Model& model, int exit, Expression level, const Point& start)
    : exit_(exit),
      level_(std::move(level)),
      gradient_{derivative(level_, 0), derivative(level_, 1)},
      level_tape_({&level_, 1}) {
  const MatrixFormula& a = model.covariance;
  const Expression variance = quadratic_form(a, gradient_);
  const Expression slope_squared = gradient_[0] * gradient_[0] + gradient_[1] * gradient_[1];
  Expression drift = 0;
  VectorFormula direction;
  for (int i = 0; i < 2; ++i) {
    drift = drift + model.drift[i] * gradient_[i];
    for (int j = 0; j < 2; ++j) bend_ = bend_ + 0.5 * a[i][j] * derivative(gradient_[i], j);
    direction[i] =
        either(is_below(0, variance), (a[i][0] * gradient_[0] + a[i][1] * gradient_[1]) / variance,
               gradient_[i] / (slope_squared + denominator_guard));
  }
  local_tape_ = Tape(std::array{variance, drift + bend_, direction[0], direction[1]});

  constexpr int newton_steps = 8;
  Point nearest = start;
  for (int k = 0; k < newton_steps; ++k)
    nearest = project(nearest, is_straight() ? start : nearest);
  double size = 0;
  for (int i = 0; i < 2; ++i) size += std::abs(nearest[i] * evaluate(gradient_[i], nearest));
  start_level_ = level_at(start);
  const double round_off = std::isfinite(size) ? 1e-13 * size : 0;
  resolution_ = std::min(round_off, 1e-3 * start_level_) + 1e-100;
  typical_approach_ = approach_at(nearest, start);
}

double Face::level_at(const Point& point) const {
  double value = 0;
  level_tape_.evaluate(point, {&value, 1});
  return value;
}

Face::Local Face::local_at(const Point& point) const {
  std::array<double, 4> values{};
  local_tape_.evaluate(point, values);
  return {values[0], values[1], {values[2], values[3]}};
}

Point Face::project(const Point& point, const Point& inside) const {
  return moved(point, local_at(inside).direction, -level_at(point));
}

Approach Face::approach_at(const Point& on_face, const Point& inside) const {
  const double level = std::max(1e-7 * start_level_, 1e3 * resolution_);
  const Point inward = local_at(inside).direction;
  const Local near = local_at(moved(on_face, inward, level));
  const Local far = local_at(moved(on_face, inward, 2 * level));
  // Each ratio is 2^p for a quantity that vanishes like f^p.
  const double variance_ratio = near.variance == 0 ? HUGE_VAL : far.variance / near.variance;
  if (variance_ratio > 3.9) {
    if (near.drift < 0 && far.drift / near.drift < 1.95) return Approach::degenerate;
    return Approach::asymptotic;
  }
  const double resistance = 2 * near.drift * level / near.variance;
  if (resistance > 0.999) return Approach::repelled;
  if (resistance > 0.05) return Approach::resisted;
  return variance_ratio > 1.05 ? Approach::degenerate : Approach::regular;
}

std::vector<Face> exit_faces(const Case& problem, const Point& start) {
  std::vector<Face> faces;
  for (int exit = 0; exit < std::ssize(problem.exits); ++exit) {
    for (const Expression& level : alternatives(level_function(problem.exits[exit].condition), 1)) {
      if (level.is_constant()) continue;
      faces.emplace_back(problem.model, exit, level, start);
    }
  }
  return faces;
}

}  // namespace dynkin::monte_carlo
