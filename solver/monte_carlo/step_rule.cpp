// h = fraction / (stiffness + 1/(t + t0) + approach), where
//   stiffness  is the size of the drift's Jacobian and of the variances' second derivatives. It
//              falls only gradually, so a point where they vanish brings no long step;
//   1/(t+t0)   keeps a step below a fraction of the path's age, even with constant coefficients;
//   approach   is the inverse of the time that noise or drift need to reach a face, or a wall
//              that absorbs. It is capped at a multiple of the other two, so that paths do arrive.
// No term changes with the units of a variable.
#include "solver/monte_carlo/step_rule.hpp"

#include <cmath>

#include "models/geometry/hyperplanes.hpp"
#include "solver/monte_carlo/shorthands.hpp"
#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

namespace {

/// The formula, with 0 where it is infinite or undefined.
Expression finite_part(const Expression& formula, int dimension) {
  if (const auto affine = geometry::affine_form(formula, dimension)) return affine->formula();
  if (geometry::is_polynomial(formula)) return formula;
  return either(is_below(magnitude(formula), 1e150), formula, 0);
}

Expression local_stiffness(const Model& model) {
  const int n = model.dimension();
  VectorFormula drift(n);
  VectorFormula variance(n);
  for (int i = 0; i < n; ++i) {
    if (model.events.empty()) {
      drift[i] = model.drift[i];
      variance[i] = model.covariance[i][i];
    }
    // The rates as typed have simpler derivatives, and no smaller ones.
    for (const Event& event : model.events) {
      drift[i] = drift[i] + event.change[i] * event.typed_rate;
      variance[i] = variance[i] + std::pow(event.change[i], 2) * event.typed_rate;
    }
  }
  const auto slope = [&](int i, int j) { return finite_part(derivative(drift[i], j), n); };
  Expression sum = 0;
  for (int i = 0; i < n; ++i) {
    const Expression curvature = 0.5 * finite_part(derivative(derivative(variance[i], i), i), n);
    sum = sum + curvature * curvature;
  }
  for (int i = 0; i < n; ++i) sum = sum + slope(i, i) * slope(i, i);
  for (int i = 0; i < n; ++i) {
    for (int j = i + 1; j < n; ++j) sum = sum + 2 * magnitude(slope(i, j) * slope(j, i));
  }
  return square_root(sum);
}

bool is_plain(const Face& face) {
  return face.level().is_flat() && face.typical_class() == BoundaryClass::nondegenerate;
}

Expression approach_rate(const Model& model, const Face& face) {
  const geometry::LevelProcess& level = face.process();
  const Expression inverse_level = 1 / (face.level().formula() + face.resolution());
  const Expression rate =
      (level.variance * inverse_level + magnitude(level.advection)) * inverse_level;
  if (is_plain(face)) return rate;
  return 2 * (face.level().is_flat() ? rate : finite_part(rate, model.dimension()));
}

/// The cap on a face's approach rate, times the fraction. The crossing test is all but exact for a
/// flat face with noise across it; elsewhere only short steps make it so, and they must resolve
/// a curved face's radius. Their number grows only as the logarithm of the cap.
Expression approach_cap(const Model& model, const Face& face, const Expression& interior) {
  if (face.typical_class() == BoundaryClass::against_drift) return 1e10 * interior;
  if (face.level().is_flat()) return (is_plain(face) ? 1 : 8) * interior;
  const geometry::LevelProcess& level = face.process();
  if (level.curvature.is(0)) return 1e6 * interior;  // it has corners, at distances unknown
  return 1e3 * interior +
         16 * finite_part(level.curvature * level.curvature / level.variance, model.dimension());
}

}  // namespace

StepRule local_step_rule(const Model& model, std::span<const Face> faces, const Walls& walls,
                         const State& start, double fraction) {
  constexpr double stiffness_decay = 0.75;
  constexpr double first_step_shortening = 4;
  constexpr double most_steps_per_age = 1e12;  // so that a singular drift cannot stop the clock

  const int time_index = model.dimension();
  const Expression own_rate = local_stiffness(model) + walls.crossing_rate();
  double start_rate = evaluate(own_rate, start);
  for (const Face& face : faces) start_rate += evaluate(approach_rate(model, face), start);
  if (!(start_rate > 0 && start_rate < end_of_time)) start_rate = 1;

  const Expression inverse_age = 1 / (Expression::variable(time_index) + 1 / start_rate);
  const Expression stiffness = larger(smaller(own_rate, most_steps_per_age * inverse_age),
                                      stiffness_decay * Expression::variable(time_index + 1));
  const Expression interior = stiffness + inverse_age;
  Expression approach = walls.absorption_rate();
  if (!approach.is(0)) approach = smaller(approach, 4 / fraction * interior);
  for (const Face& face : faces) {
    const Expression cap = 1 / fraction * approach_cap(model, face, interior);
    approach = approach + smaller(approach_rate(model, face), cap);
  }
  return {fraction / (interior + approach), stiffness, first_step_shortening * start_rate};
}

}  // namespace dynkin::monte_carlo
