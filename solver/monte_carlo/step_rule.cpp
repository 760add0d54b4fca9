// h = fraction / (stiffness + 1/(t + t0) + pace + approach), where
//   stiffness  is the size of the drift's Jacobian and of the variances' second derivatives. It
//              falls only gradually, so a point where they vanish brings no long step;
//   1/(t+t0)   keeps a step below a fraction of the path's age, even with constant coefficients;
//   pace       is the rate at which the formulas change with the time (timetable.hpp);
//   approach   is the inverse of the time that noise or drift need to reach a face, or a wall
//              that absorbs. It is capped at a multiple of the others, so that paths do arrive.
// No term changes with the units of a variable.
#include "solver/monte_carlo/step_rule.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/geometry/hyperplanes.hpp"
#include "solver/monte_carlo/shorthands.hpp"
#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

namespace {

/// The formula, with 0 where it is infinite or undefined.
Expression finite_part(const Expression& formula, int dimension) {
  if (formula.depends_on_time()) return either(is_below(magnitude(formula), 1e150), formula, 0);
  if (const auto affine = geometry::affine_form(formula, dimension)) return affine->formula();
  if (geometry::is_polynomial(formula)) return formula;
  return either(is_below(magnitude(formula), 1e150), formula, 0);
}

Expression local_stiffness(const Model& model) {
  const int n = model.dimension();
  VectorFormula drift(n);
  VectorFormula variance(n);
  for (int i = 0; i < n; ++i) {
    if (model.events.empty() || !model.noise.empty()) {
      drift[i] = model.drift[i];
      variance[i] = model.covariance[i][i];
      continue;
    }
    // The rates as typed have simpler derivatives, and no smaller ones.
    for (const Event& event : model.events) {
      drift[i] = drift[i] + event.mean_change(i) * event.typed_rate;
      variance[i] = variance[i] + event.mean_product(i, i) * event.typed_rate;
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
  return face.is_flat() && !face.moves() && face.typical_class() == BoundaryClass::nondegenerate;
}

Expression approach_rate(const Model& model, const Face& face) {
  const geometry::LevelProcess& level = face.process();
  const Expression inverse_level = 1 / (face.level() + face.resolution());
  const Expression rate =
      (level.variance * inverse_level + magnitude(level.advection)) * inverse_level;
  if (is_plain(face)) return either(face.gate(), rate, 0);
  const bool is_finite = face.is_flat() && !face.moves();
  return either(face.gate(), 2 * (is_finite ? rate : finite_part(rate, model.dimension())), 0);
}

/// The cap on a face's approach rate, times the fraction. The crossing test is all but exact for a
/// flat face with noise across it; elsewhere only short steps make it so, and they must resolve
/// a curved face's radius. Their number grows only as the logarithm of the cap.
Expression approach_cap(const Model& model, const Face& face, const Expression& interior) {
  if (face.typical_class() == BoundaryClass::against_drift) return 1e10 * interior;
  if (face.is_flat()) return (is_plain(face) ? 1 : 8) * interior;
  const geometry::LevelProcess& level = face.process();
  if (level.curvature.is(0)) return 1e6 * interior;  // it has corners, at distances unknown
  return 1e3 * interior +
         16 * finite_part(level.curvature * level.curvature / level.variance, model.dimension());
}

/// The inverse of the time t0 in which a path gets anywhere, by the sum of the rates at its start.
/// They may be 0 at first, so t0 is also no later than the first time that they outgrow.
double rate_at_start(const Case& problem, const VectorFormula& rates, const State& start) {
  constexpr int widest_exponent = 60;
  const Tape tape = moment_tape(rates, start.dimension());
  std::vector<double> values(rates.size());
  const auto rate_after = [&](double elapsed) {
    tape.evaluate(Moment(start, problem.solve.start_time + elapsed), values);
    return std::accumulate(values.begin(), values.end(), 0.0);
  };
  const double first = rate_after(0);
  const bool varies = std::ranges::any_of(rates, &Expression::depends_on_time);
  for (int k = -widest_exponent; varies && k <= widest_exponent; ++k) {
    const double elapsed = std::exp2(k);
    if (elapsed * first >= 1) break;
    if (elapsed * rate_after(elapsed) >= 1) return 1 / elapsed;
  }
  return first > 0 && first < end_of_time ? first : 1;
}

}  // namespace

StepRule local_step_rule(const Case& problem, std::span<const Face> faces, const Walls& walls,
                         const State& start, double fraction) {
  constexpr double stiffness_decay = 0.75;
  constexpr double first_step_shortening = 4;
  constexpr double most_steps_per_age = 1e12;  // so that a singular drift cannot stop the clock

  const Model& model = problem.model;
  const int time_index = model.dimension();
  const Expression own_rate = local_stiffness(model) + walls.crossing_rate();
  VectorFormula rates{own_rate};
  for (const Face& face : faces) rates.push_back(approach_rate(model, face));
  const double start_rate = rate_at_start(problem, rates, start);

  const Expression inverse_age = 1 / (Expression::variable(time_index) + 1 / start_rate);
  const Expression stiffness = larger(smaller(own_rate, most_steps_per_age * inverse_age),
                                      stiffness_decay * Expression::variable(time_index + 1));
  const Expression pace = depends_on_time(problem) ? Expression::variable(time_index + 2) : 0;
  const Expression interior = stiffness + inverse_age + pace;
  Expression approach = walls.absorption_rate();
  if (!approach.is(0)) approach = smaller(approach, 4 / fraction * interior);
  for (const Face& face : faces) {
    const Expression cap = 1 / fraction * approach_cap(model, face, interior);
    approach = approach + smaller(approach_rate(model, face), cap);
  }
  return {fraction / (interior + approach), stiffness, first_step_shortening * start_rate};
}

}  // namespace dynkin::monte_carlo
