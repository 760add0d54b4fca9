#include "models/geometry/jumps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "models/geometry/bounds.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/law_mass.hpp"

namespace dynkin::geometry {

namespace {

Expression in_any_exit(const Case& problem) {
  Expression any = 0;
  for (const Exit& exit : problem.exits) {
    const Expression holds = forgiving(exit.condition);
    any = any.is(0) ? holds : Expression::make(Op::logical_or, any, holds);
  }
  return any;
}

/// Every jump by `change` past the whole state `edge` lands in an exit, whatever the other
/// variables are.
bool always_lands_in_exit(const Case& problem, int axis, double edge, int change) {
  constexpr int longest_checked_jump = 16;
  if (std::abs(change) > longest_checked_jump) return false;
  for (int beyond = 1; beyond <= std::abs(change); ++beyond) {
    const double target = edge + std::copysign(beyond, change);
    const auto holds = [&](const Exit& exit) {
      return on_hyperplane(forgiving(exit.condition), axis, target).is(1);
    };
    if (std::ranges::none_of(problem.exits, holds)) return false;
  }
  return true;
}

}  // namespace

Expression allowed_rate(const Case& problem, const Event& event) {
  if (!event.is_fixed()) return event.rate;
  const int dimension = problem.model.dimension();
  VectorFormula target = state_formula(dimension);
  for (int axis = 0; axis < dimension; ++axis) target[axis] = target[axis] + event.change[axis];
  const Expression in_exit = in_any_exit(problem);
  Expression rate = event.rate;
  for (int axis = 0; axis < dimension; ++axis) {
    const int change = event.change[axis];
    const double side = change < 0 ? problem.domain[axis].lower : problem.domain[axis].upper;
    if (change == 0 || std::isinf(side)) continue;
    const double edge = last_whole_state(side, change < 0 ? -1 : 1);
    // Most rates need no guard, and stay as short as they were typed.
    if (always_lands_in_exit(problem, axis, edge, change)) continue;
    if (std::abs(change) == 1 && on_hyperplane(event.rate, axis, edge).is(0)) continue;
    const Expression crosses = change < 0 ? Expression::make(Op::less, target[axis], edge)
                                          : Expression::make(Op::less, edge, target[axis]);
    VectorFormula across = state_formula(dimension);
    across[axis] = target[axis];
    const Expression is_covered = substitute(in_exit, across) * substitute(in_exit, target);
    rate = Expression::make(Op::select, crosses, is_covered * rate, rate);
  }
  return rate;
}

Tape allowed_rates(const Case& problem) {
  std::vector<Expression> rates;
  for (const Event& event : problem.model.events) rates.push_back(allowed_rate(problem, event));
  return Tape(rates);
}

double last_whole_state(double side, double outward) {
  const double round_off = std::max(1e-9, 1e-14 * std::abs(side));
  return outward * std::floor(outward * side + round_off) + 0.0;  // never -0
}

Range change_bounds(const Event& event, int axis, const Box& box) {
  if (event.is_fixed() || !event.varying[axis].is_random())
    return bounds_of(event.mean_change(axis), box);
  const Law& law = event.varying[axis];
  if (!is_count(law.kind)) return {-INFINITY, INFINITY};
  const Range scale = bounds_of(law.scale, box);
  const double most =
      law.kind == Law::Kind::binomial ? bounds_of(law.arguments[0], box).upper : INFINITY;
  return {event.change[axis] + (scale.lower < 0 ? scale.lower * most : 0),
          event.change[axis] + (scale.upper > 0 ? scale.upper * most : 0)};
}

std::array<Expression, 2> typical_changes(const Event& event, int axis) {
  constexpr double deviations = 3;
  if (event.is_fixed() || !event.varying[axis].is_random())
    return {event.mean_change(axis), event.mean_change(axis)};
  Law count = event.varying[axis];
  const Expression scale = std::exchange(count.scale, 1);
  const Expression spread = deviations * Expression::make(Op::sqrt, count.variance());
  const Expression few =
      event.change[axis] + scale * Expression::make(Op::max, 0, count.mean() - spread);
  const Expression many =
      event.change[axis] + scale * Expression::make(Op::ceil, count.mean() + spread);
  return {Expression::make(Op::min, few, many), Expression::make(Op::max, few, many)};
}

int largest_jump(const Model& model, int axis) {
  int largest = 1;
  for (const Event& event : model.events) largest = std::max(largest, std::abs(event.change[axis]));
  return largest;
}

}  // namespace dynkin::geometry
