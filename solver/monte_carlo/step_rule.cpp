// h = fraction / (pace + 1/(t + t0) + approach), where
//   pace      is the size of the drift's Jacobian and of the variances' second derivatives. It
//             falls only gradually, so a point where they vanish brings no long step;
//   1/(t+t0)  keeps a step below a fraction of the path's age, even with constant coefficients;
//   approach  is the inverse of the time that noise or drift need to reach a face, or a wall
//             that absorbs. It is capped at a multiple of the other two, so that paths do arrive.
// No term changes with the units of a variable.
#include "solver/monte_carlo/step_rule.hpp"

#include <cmath>

#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

namespace {

/// The formula, with 0 where it is infinite or undefined.
Expression finite_part(const Expression& formula) {
  if (const auto terms = affine_terms(formula)) return affine_formula(*terms);
  if (is_polynomial(formula)) return formula;
  return either(is_below(magnitude(formula), 1e150), formula, 0);
}

Expression coefficient_rate(const Model& model) {
  VectorFormula drift = model.drift;
  VectorFormula variance{model.covariance[0][0], model.covariance[1][1]};
  if (!model.events.empty()) {  // The rates as typed have simpler derivatives, and no smaller ones.
    drift = variance = {};
    for (const Event& event : model.events) {
      for (int i = 0; i < 2; ++i) {
        drift[i] = drift[i] + event.change[i] * event.typed_rate;
        variance[i] = variance[i] + std::pow(event.change[i], 2) * event.typed_rate;
      }
    }
  }
  const auto slope = [&](int i, int j) { return finite_part(derivative(drift[i], j)); };
  Expression sum = 0;
  for (int i = 0; i < 2; ++i) {
    const Expression bend = 0.5 * finite_part(derivative(derivative(variance[i], i), i));
    sum = sum + bend * bend;
  }
  for (int i = 0; i < 2; ++i) sum = sum + slope(i, i) * slope(i, i);
  return square_root(sum + 2 * magnitude(slope(0, 1) * slope(1, 0)));
}

bool is_plain(const Face& face) {
  return face.is_straight() && face.typical_approach() == Approach::regular;
}

Expression approach_rate(const Model& model, const Face& face) {
  const VectorFormula& gradient = face.gradient();
  const Expression speed = model.drift[0] * gradient[0] + model.drift[1] * gradient[1];
  const Expression inverse_level = 1 / (face.level() + face.resolution());
  const Expression rate =
      (quadratic_form(model.covariance, gradient) * inverse_level + magnitude(speed)) *
      inverse_level;
  if (is_plain(face)) return rate;
  return 2 * (face.is_straight() ? rate : finite_part(rate));
}

/// The cap on a face's approach rate, times the fraction. The crossing test is all but exact for a
/// straight face with noise across it; elsewhere only short steps make it so, and they must resolve
/// a curved face's radius. Their number grows only as the logarithm of the cap.
Expression approach_cap(const Model& model, const Face& face, const Expression& interior) {
  if (face.typical_approach() == Approach::resisted) return 1e10 * interior;
  if (face.is_straight()) return (is_plain(face) ? 1 : 8) * interior;
  if (face.bend().is(0)) return 1e6 * interior;  // it has corners, at distances unknown
  const Expression variance = quadratic_form(model.covariance, face.gradient());
  return 1e3 * interior + 16 * finite_part(face.bend() * face.bend() / variance);
}

}  // namespace

StepRule local_step_rule(const Model& model, std::span<const Face> faces, const Walls& walls,
                         const Point& start, double fraction) {
  constexpr double pace_decay = 0.75;
  constexpr double first_step_shortening = 4;
  constexpr double most_steps_per_age = 1e12;  // so that a singular drift cannot stop the clock

  const Expression own_rate = coefficient_rate(model) + walls.crossing_rate();
  double start_rate = evaluate(own_rate, start);
  for (const Face& face : faces) start_rate += evaluate(approach_rate(model, face), start);
  if (!(start_rate > 0 && start_rate < end_of_time)) start_rate = 1;

  const Expression inverse_age = 1 / (Expression::variable(time_index) + 1 / start_rate);
  const Expression pace = larger(smaller(own_rate, most_steps_per_age * inverse_age),
                                 pace_decay * Expression::variable(time_index + 1));
  const Expression interior = pace + inverse_age;
  Expression approach = walls.absorption_rate();
  if (!approach.is(0)) approach = smaller(approach, 4 / fraction * interior);
  for (const Face& face : faces) {
    const Expression cap = 1 / fraction * approach_cap(model, face, interior);
    approach = approach + smaller(approach_rate(model, face), cap);
  }
  return {fraction / (interior + approach), pace, first_step_shortening * start_rate};
}

}  // namespace dynkin::monte_carlo
