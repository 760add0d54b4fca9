#include "models/geometry/feller.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "models/geometry/level_process.hpp"
#include "models/geometry/vectors.hpp"
#include "models/time.hpp"

namespace dynkin::geometry {

namespace {

namespace limits = feller_thresholds;

/// The two points at which powers are measured.
struct Probes {
  State near;
  State far;
  double level = 0;  ///< at the nearer one, from the boundary; negative if the level falls inwards
};

Probes probes_from(std::span<const double> on_boundary, const State& gradient,
                   const State& inward) {
  double size = 0;
  for (std::size_t i = 0; i < gradient.size(); ++i) size += std::abs(on_boundary[i] * gradient[i]);
  const double rise = dot(gradient, inward);
  const double share =
      limits::nearest * std::max(1.0, limits::least_length * size / std::abs(rise));
  const State origin(on_boundary.first(gradient.size()));
  return {moved(origin, inward, share), moved(origin, inward, limits::spread * share),
          share * rise};
}

State along_axis(std::size_t dimension, int axis, double length) {
  State vector = State::zero(static_cast<int>(dimension));
  vector[axis] = length;
  return vector;
}

double measured_power(double near, double far) {
  if (near == 0 || far == 0) return INFINITY;
  return std::log(std::abs(far / near)) / std::log(limits::spread);
}

double reported_power(double power) { return std::abs(power) > limits::power_slack ? power : 0; }

/// `drift` and `variance` are those at the distance `d`.
BoundaryBehaviour classify_boundary(double alpha, double beta, double drift, double variance,
                                    double d) {
  if (std::isnan(alpha) || std::isnan(beta)) return {};
  const double noise_lead = beta + 1 - alpha;
  double rho = 2 * drift * d / variance;
  if (drift == 0 || noise_lead > limits::power_slack || std::abs(rho) < limits::ratio_slack)
    rho = 0;

  BoundaryBehaviour found{reported_power(alpha), reported_power(beta), rho};
  found.degenerate = found.variance_power > 0;
  if (alpha == INFINITY || (rho != 0 && noise_lead < -limits::power_slack)) {
    found.attainable = drift < 0 && beta < limits::reaching_drift_power;
  } else {
    found.attainable = alpha < 2 - limits::power_slack && rho < 1 - limits::ratio_slack;
    if (found.attainable && (found.degenerate || rho != 0))
      found.exponent = std::min(1 - rho, 2 - alpha);
  }
  found.logarithmic = !found.attainable && alpha > limits::logarithmic_variance_power &&
                      beta > limits::logarithmic_drift_power && std::min(alpha, beta) < INFINITY;
  return found;
}

/// `sum`, or 0 where it is only the round-off of terms whose sizes add up to `terms`.
Expression without_cancellation(const Expression& sum, const Expression& terms) {
  const Expression is_round_off =
      Expression::make(Op::less, Expression::make(Op::abs, sum), limits::cancellation * terms);
  return Expression::make(Op::select, is_round_off, 0, sum);
}

}  // namespace

FellerTest::FellerTest(const Model& model, const Expression& level) {
  VectorFormula gradient;
  Expression drift_terms = 0;
  Expression variance_terms = 0;
  for (int i = 0; i < model.dimension(); ++i) {
    const Expression slope = gradient.emplace_back(derivative(level, i));
    drift_terms = drift_terms + Expression::make(Op::abs, slope * model.drift[i]);
    variance_terms = variance_terms + slope * slope * model.covariance[i][i];
  }
  const LevelProcess process = level_process(model, gradient);
  const Expression drift =
      process.advection + process.curvature + derivative_by(level, Expression::time());
  const auto compiled = [&](VectorFormula formulas) {
    for (Expression& formula : formulas) formula = time_as_variable(formula, model.dimension());
    return Tape(formulas);
  };
  gradient_ = compiled(gradient);
  coefficients_ = compiled({without_cancellation(drift, drift_terms),
                            without_cancellation(process.variance, variance_terms)});
}

BoundaryBehaviour FellerTest::at(std::span<const double> on_boundary, const State& inward) const {
  State gradient = State::zero(static_cast<int>(gradient_.output_count()));
  gradient_.evaluate(on_boundary, gradient);
  const Probes probes = probes_from(on_boundary, gradient, inward);
  const auto coefficients_at = [&](const State& point) {
    std::array<double, most_variables + 1> inputs{};
    *std::ranges::copy(point, inputs.begin()).out = on_boundary.back();
    std::array<double, 2> values{};
    coefficients_.evaluate(inputs, values);
    return values;
  };
  const auto [drift, variance] = coefficients_at(probes.near);
  const auto [far_drift, far_variance] = coefficients_at(probes.far);
  return classify_boundary(measured_power(variance, far_variance), measured_power(drift, far_drift),
                           probes.level > 0 ? drift : -drift, variance, std::abs(probes.level));
}

SideTest::SideTest(const Model& model) {
  for (const Expression& variable : state_formula(model.dimension()))
    axes_.emplace_back(model, variable);
}

BoundaryBehaviour SideTest::at(std::span<const double> on_side, int axis, double inward) const {
  return axes_[axis].at(on_side, along_axis(axes_.size(), axis, inward));
}

double vanishing_power(const Expression& formula, std::span<const double> on_side, int axis,
                       double inward) {
  const Probes probes = probes_from(on_side, along_axis(on_side.size(), axis, 1),
                                    along_axis(on_side.size(), axis, inward));
  return reported_power(
      measured_power(evaluate(formula, probes.near), evaluate(formula, probes.far)));
}

}  // namespace dynkin::geometry
