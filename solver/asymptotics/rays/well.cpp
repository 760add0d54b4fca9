#include "solver/asymptotics/rays/well.hpp"

#include <algorithm>

namespace dynkin::rays {

namespace {

Mat matrix_at(const MatrixFormula& formulas, const Point& at) {
  return Mat{{evaluate(formulas[0][0], at), evaluate(formulas[0][1], at)},
             {evaluate(formulas[1][0], at), evaluate(formulas[1][1], at)}};
}

/// Where the domain and the straight exits bound variable `axis`.
std::vector<double> side_positions(const Case& problem, int axis) {
  std::vector<double> positions{problem.domain[axis].lower, problem.domain[axis].upper};
  for (const Exit& exit : problem.exits) {
    for (const Expression& piece : boundary_pieces(exit.condition)) {
      const Expression slope = derivative(piece, axis);
      if (piece.depends_on(1 - axis) || !slope.is_constant()) continue;
      positions.push_back(-evaluate(piece, Point{}) / slope.value());
    }
  }
  std::erase_if(positions, [](double x) { return !std::isfinite(x); });
  return positions;
}

/// Whether a formula is 0, but for round-off, all along the line on which variable `axis` equals
/// `position`.
bool vanishes_on_side(const Expression& formula, const Point& attractor, const Mat& covariance,
                      int axis, double position) {
  return std::ranges::all_of(std::array{0.0, -0.013, 0.37}, [&](double shift) {
    Point at = attractor;
    at[axis] = position;
    at[1 - axis] += shift * std::sqrt(covariance(1 - axis, 1 - axis));
    const double on_side = std::abs(evaluate(formula, at));
    at[axis] += std::copysign(1e-9 * position, attractor[axis] - position);
    return !(on_side > 1e-4 * std::abs(evaluate(formula, at)));
  });
}

/// Whether the noise falls off as a square root towards a side, as demographic noise does, and no
/// inflow keeps paths away from it.
bool is_rooted(const Case& problem, const Point& attractor, int axis, double position) {
  if (problem.solve.process == Process::chain) return false;  // its L is not smooth in the root
  const Model& model = problem.model;
  const auto near = [&](const Expression& formula, double share) {
    Point at = attractor;
    at[axis] = std::lerp(position, attractor[axis], share);
    return evaluate(formula, at);
  };
  const Expression& variance = model.covariance[axis][axis];
  const double inflow = near(model.typed_drift[axis], 0) * (attractor[axis] - position);
  return near(variance, 1e-8) > 1e-3 * near(variance, 1e-6) && inflow <= 1e-12 * near(variance, 1);
}

/// The nearest lines on either side that noise cannot carry the variable across.
AxisBounds noise_free_sides(const Case& problem, const Point& attractor, const Mat& covariance,
                            int axis) {
  AxisBounds bounds = whole_line;
  if (axis >= problem.model.dimension()) return bounds;
  const Expression& variance = problem.model.covariance[axis][axis];
  const auto vanishes = [&](const Expression& formula, double position) {
    return vanishes_on_side(formula, attractor, covariance, axis, position);
  };
  const auto consider = [&](double position, bool drift_may_cross) {
    if (!vanishes(variance, position)) return;
    if (!drift_may_cross && !vanishes(problem.model.typed_drift[axis], position)) return;
    const double distance = std::abs(position - attractor[axis]);
    Bound& bound = bounds[position < attractor[axis] ? 0 : 1];
    if (distance < 1e-6 * std::sqrt(covariance(axis, axis))) return;
    if (distance >= std::abs(bound.at - attractor[axis])) return;
    bound = {position, is_rooted(problem, attractor, axis, position)};
  };
  const bool noisy = evaluate(variance, attractor) > 0;
  for (const double position : side_positions(problem, axis)) consider(position, noisy);
  consider(0, false);
  return bounds;
}

}  // namespace

Rates rates_of(const Mat& jacobian) {
  const double mean = std::abs(jacobian.trace()) / 2;
  const double product = jacobian.determinant();
  const double discriminant = mean * mean - product;
  if (discriminant < 0) return {mean, std::sqrt(product), std::sqrt(-discriminant)};
  const double fast = mean + std::sqrt(discriminant);
  return {std::abs(product) / fast, fast, 0};
}

Mat drift_jacobian(const Model& model, const Point& at) {
  MatrixFormula slopes;
  for (int i = 0; i < 2; ++i) {
    slopes[i] = {derivative(model.typed_drift[i], 0), derivative(model.typed_drift[i], 1)};
  }
  if (model.dimension() == 1) slopes[1][1] = -std::abs(evaluate(slopes[0][0], at));
  return matrix_at(slopes, at);
}

Mat solve_lyapunov(const Mat& jacobian, const Mat& noise) {
  // By Cayley-Hamilton, in two dimensions.
  const Mat shifted = jacobian - jacobian.trace() * Mat::Identity();
  const double determinant = jacobian.determinant();
  return (determinant * noise + shifted * noise * shifted.transpose()) /
         (-2 * jacobian.trace() * determinant);
}

Mat made_definite(const Mat& covariance, double share) {
  if (covariance.determinant() > 1e-12 * covariance.diagonal().prod()) return covariance;
  Mat result = covariance;
  for (int i = 0; i < 2; ++i) {
    result(i, i) += share * (covariance(i, i) > 0 ? covariance(i, i) : covariance.trace());
  }
  return result;
}

bool Well::contains(const Point& state, double margin) const {
  for (int i = 0; i < problem.model.dimension(); ++i) {
    const double slack = 1e-9 * linear.factor().row(i).norm();
    if (state[i] < problem.domain[i].lower - slack) return false;
    if (state[i] > problem.domain[i].upper + slack) return false;
  }
  return sides_near(state, margin) == 0;
}

int Well::sides_near(const Point& state, double margin) const {
  int count = 0;
  for (int i = 0; i < 2; ++i) {
    for (const Bound& bound : chart.bounds()[i]) {
      if ((state[i] - bound.at) / (attractor[i] - bound.at) <= margin) ++count;
    }
  }
  return count;
}

bool has_noise(const Model& model, const Point& at) {
  return matrix_at(model.covariance, at).trace() > 0;
}

Well survey_well(const Case& problem, const Point& attractor) {
  const Mat noise = matrix_at(problem.model.covariance, attractor);
  const Mat jacobian = drift_jacobian(problem.model, attractor);
  const Mat covariance = solve_lyapunov(jacobian, noise);
  const Mat definite = made_definite(covariance, 1);
  const Bounds bounds{noise_free_sides(problem, attractor, definite, 0),
                      noise_free_sides(problem, attractor, definite, 1)};
  return {problem,
          attractor,
          jacobian,
          covariance,
          rates_of(jacobian),
          Chart(attractor, definite),
          Chart(attractor, definite, bounds)};
}

}  // namespace dynkin::rays
