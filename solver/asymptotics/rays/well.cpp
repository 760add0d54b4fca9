#include "solver/asymptotics/rays/well.hpp"

#include <algorithm>

#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/feller.hpp"
#include "models/geometry/hyperplanes.hpp"

namespace dynkin::rays {

namespace {

Mat matrix_at(const PlaneMatrixFormula& formulas, const PlanePoint& at) {
  return Mat{{evaluate(formulas[0][0], at), evaluate(formulas[0][1], at)},
             {evaluate(formulas[1][0], at), evaluate(formulas[1][1], at)}};
}

/// Where the domain and the straight exits bound variable `axis`.
std::vector<double> side_positions(const Case& problem, int axis) {
  std::vector<double> positions{problem.domain[axis].lower, problem.domain[axis].upper};
  for (const geometry::BoundaryPiece& piece : geometry::smooth_pieces(problem.exits)) {
    if (const auto root = geometry::linear_root(piece.level, axis)) positions.push_back(*root);
  }
  std::erase_if(positions, [](double x) { return !std::isfinite(x); });
  return positions;
}

/// Whether a formula vanishes all along the line on which variable `axis` equals `position`. It is
/// tried opposite the attractor, and at two places a fraction of a standard deviation `sd` away.
bool vanishes_on_side(const Expression& formula, const PlanePoint& attractor, const Vec& sd,
                      int axis, double position) {
  // Measured on the scale of the position itself, x^2 does not vanish at a threshold x = 1e-9.
  const double gap = attractor[axis] - position;
  const double inward = gap * std::clamp(std::abs(position / gap), 1e-30, 1.0);
  return std::ranges::all_of(std::array{0.0, -0.013, 0.37}, [&](double shift) {
    PlanePoint at = attractor;
    at[axis] = position;
    at[1 - axis] += shift * sd[1 - axis];
    return geometry::vanishing_power(formula, at, axis, inward) > 0;
  });
}

/// 1, for the square root, if the noise vanishes as demographic noise does and no inflow keeps
/// paths away from the side. Otherwise 2, for the logarithm.
double flattening_power(const Case& problem, const PlanePoint& attractor, int axis,
                        double position) {
  if (problem.solve.process == Process::chain) return 2;  // its L is not smooth in the root
  PlanePoint on_side = attractor;
  on_side[axis] = position;
  const double inward = attractor[axis] - position;
  const auto power_of = [&](const Expression& formula) {
    return geometry::vanishing_power(formula, on_side, axis, inward);
  };
  const Expression& drift = problem.model.typed_drift[axis];
  const bool has_inflow = power_of(drift) <= 0 && evaluate(drift, on_side) * inward > 0;
  const bool is_demographic = power_of(problem.model.covariance[axis][axis]) <
                              geometry::feller_thresholds::logarithmic_variance_power;
  return is_demographic && !has_inflow ? 1 : 2;
}

/// Towards the nearest lines on either side that noise cannot carry the variable across.
geometry::Flattening axis_flattening(const Case& problem, const PlanePoint& attractor,
                                     const Vec& sd, int axis) {
  if (axis >= problem.model.dimension()) return {};
  geometry::DegenerateSide lower{-infinity, 0};
  geometry::DegenerateSide upper{infinity, 0};
  const Expression& variance = problem.model.covariance[axis][axis];
  const auto consider = [&](double position, bool drift_may_cross) {
    const auto vanishes = [&](const Expression& formula) {
      return vanishes_on_side(formula, attractor, sd, axis, position);
    };
    geometry::DegenerateSide& side = position < attractor[axis] ? lower : upper;
    const double distance = std::abs(position - attractor[axis]);
    if (distance < 1e-6 * sd[axis] || distance >= std::abs(side.position - attractor[axis])) return;
    if (vanishes(variance) && (drift_may_cross || vanishes(problem.model.typed_drift[axis]))) {
      side = {position, flattening_power(problem, attractor, axis, position)};
    }
  };
  const bool noisy = evaluate(variance, attractor) > 0;
  for (const double position : side_positions(problem, axis)) consider(position, noisy);
  consider(0, false);
  // Both sides must bound u, so a root and a logarithm make the logit.
  if (lower.power > 0 && upper.power > 0)
    lower.power = upper.power = std::max(lower.power, upper.power);
  return {lower, upper};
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

Mat drift_jacobian(const Model& model, const PlanePoint& at) {
  PlaneMatrixFormula slopes;
  for (int i = 0; i < model.dimension(); ++i) {
    slopes[i] = {derivative(model.typed_drift[i], 0), derivative(model.typed_drift[i], 1)};
  }
  if (model.dimension() == 1) slopes[1][1] = -std::abs(evaluate(slopes[0][0], at));
  return matrix_at(slopes, at);
}

Mat noise_at(const Model& model, const PlanePoint& at) {
  return matrix_at(in_plane(model.covariance), at);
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

bool Well::contains(const PlanePoint& state, double margin) const {
  for (int i = 0; i < problem.model.dimension(); ++i) {
    const double slack = 1e-9 * linear.factor().row(i).norm();
    if (state[i] < problem.domain[i].lower - slack) return false;
    if (state[i] > problem.domain[i].upper + slack) return false;
  }
  return sides_near(state, margin) == 0;
}

int Well::sides_near(const PlanePoint& state, double margin) const {
  int count = 0;
  for (int i = 0; i < 2; ++i) {
    for (const geometry::DegenerateSide& side : flattened.sides(i)) {
      if ((state[i] - side.position) / (attractor[i] - side.position) <= margin) ++count;
    }
  }
  return count;
}

std::vector<Expression> wall_levels(const Well& well) {
  const Case& problem = well.problem;
  std::vector<Expression> levels;
  for (int i = 0; i < problem.model.dimension(); ++i) {
    const auto [lower, upper] = problem.domain[i];
    const Expression x = Expression::variable(i);
    if (lower > well.flattened.sides(i)[0].position) levels.push_back(x - lower);
    if (upper < well.flattened.sides(i)[1].position) levels.push_back(upper - x);
  }
  return levels;
}

std::vector<Expression> obstacle_levels(const Well& well, std::optional<std::size_t> goal) {
  std::vector<Expression> levels;
  for (std::size_t k = 0; k < well.problem.exits.size(); ++k) {
    if (k != goal) levels.push_back(level_function(well.problem.exits[k].condition));
  }
  for (const Expression& wall : wall_levels(well)) levels.push_back(wall);
  return levels;
}

bool has_noise(const Model& model, const State& at) {
  return noise_at(model, in_plane(at)).trace() > 0;
}

Well well_about(const Case& problem, const PlanePoint& attractor) {
  const Mat noise = noise_at(problem.model, attractor);
  const Mat jacobian = drift_jacobian(problem.model, attractor);
  const Mat covariance = solve_lyapunov(jacobian, noise);
  const Mat definite = made_definite(covariance, 1);
  const Vec sd = definite.diagonal().cwiseSqrt();
  const std::array flattening{axis_flattening(problem, attractor, sd, 0),
                              axis_flattening(problem, attractor, sd, 1)};
  return {problem,
          attractor,
          jacobian,
          covariance,
          rates_of(jacobian),
          LocalCoordinates(attractor, definite),
          LocalCoordinates(attractor, definite, flattening)};
}

}  // namespace dynkin::rays
