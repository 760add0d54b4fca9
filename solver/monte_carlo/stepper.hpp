// A way to advance paths, in two parts. A formula moves every lane of a block at once, and says
// where a path may have ended; ordinary code then looks at those few lanes.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "models/tape.hpp"
#include "solver/monte_carlo/path.hpp"

namespace dynkin::monte_carlo {

/// A state starts with the two variables and then the time.
constexpr int time_index = 2;
/// The time limit of a run that has none.
constexpr double end_of_time = 1e300;

/// One pass of the formula over a block.
struct Sweep {
  std::vector<double> initial_state;
  int normal_pairs = 0;
  int exponentials = 0;
  int uniforms = 0;
  /// From the state and the random variates, in the order above, to the next state, then a margin
  /// that is positive unless the lane needs a look, and then whatever else that look needs.
  Tape tape;
  int steps = 1;  ///< taken by one sweep
};

/// One lane after a sweep.
struct LaneView {
  std::span<const double> state;  ///< before the sweep
  std::span<double> outputs;      ///< changes to the next state are kept
  double tie_break = 0;           ///< uniform in [0, 1), for exits that hold at once
};

struct Stepper {
  Sweep sweep;
  Domain domain;
  /// How the path ended, if it did, with the steps that it took in this sweep.
  std::function<std::optional<PathEnd>(const LaneView&)> inspect;
};

/// The nearest point of the domain.
Point clamped(const Point& point, const Domain& domain);

/// One of `candidates`, each as likely as the others.
int break_tie(std::span<const int> candidates, double uniform);

// Shorthands for writing sweeps.
inline Expression smaller(const Expression& a, const Expression& b) {
  return Expression::make(Op::min, a, b);
}
inline Expression larger(const Expression& a, const Expression& b) {
  return Expression::make(Op::max, a, b);
}
inline Expression square_root(const Expression& a) { return Expression::make(Op::sqrt, a); }
inline Expression magnitude(const Expression& a) { return Expression::make(Op::abs, a); }
inline Expression is_below(const Expression& a, const Expression& b) {
  return Expression::make(Op::less, a, b);
}
inline Expression either(const Expression& condition, const Expression& a, const Expression& b) {
  return Expression::make(Op::select, condition, a, b);
}
/// Added to a denominator that may vanish together with its numerator.
constexpr double denominator_guard = 1e-300;

/// The numbers in c0 + c1 x + c2 y, if the formula is a sum of such terms.
std::optional<std::array<double, 3>> affine_terms(const Expression& formula);
Expression affine_formula(const std::array<double, 3>& terms);

/// Made of sums and products alone.
bool is_polynomial(const Expression& formula);

/// The formula with one variable fixed.
Expression restricted(const Expression& formula, int axis, double value);

}  // namespace dynkin::monte_carlo
