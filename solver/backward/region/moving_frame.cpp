#include "solver/backward/region/moving_frame.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "models/formulas/factors.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/schedule.hpp"
#include "models/time.hpp"

namespace dynkin::backward {

namespace {

/// An exit's face x >= position, or at the lower end x <= position.
struct Bound {
  int axis = 0;
  int end = 0;
  Expression position;
};

Expression at_most(const Expression& a, const Expression& b) {
  return Expression::make(Op::less_equal, a, b);
}

Expression either_of(const Expression& a, const Expression& b) {
  return Expression::make(Op::logical_or, a, b);
}

std::optional<Bound> bound_of(const Expression& level, int dimension) {
  const std::optional<int> axis = geometry::only_variable(level);
  if (!axis) return std::nullopt;
  const Expression slope = derivative(level, *axis);
  if (!slope.is_constant() || slope.is(0)) return std::nullopt;
  return Bound{*axis, slope.value() < 0 ? 1 : 0,
               substitute(level, VectorFormula(dimension)) / -slope.value()};
}

/// Rebuilds a condition from what `rule` makes of each alternative in it, given its bound if it is
/// one.
template <class Rule>
Expression by_alternatives(const Expression& condition, int dimension, const Rule& rule) {
  if (condition.op() == Op::logical_or) {
    return either_of(by_alternatives(condition.operands()[0], dimension, rule),
                     by_alternatives(condition.operands()[1], dimension, rule));
  }
  if (condition.op() != Op::less_equal) return rule(condition, std::nullopt);
  Expression all = 0;
  for (const auto& [exit, level] : geometry::exit_faces(std::array{Exit{"", "", condition}}))
    all = either_of(all, rule(at_most(level, 0), bound_of(level, dimension)));
  return all;
}

bool has_jump(const Case& problem, const Expression& position, double until) {
  constexpr int most_switches = 100;
  constexpr double largest_gap = 1e-8;
  Case alone;
  alone.exits = {{"", "", position}};
  const geometry::Schedule schedule(alone);
  double time = problem.solve.start_time;
  for (int k = 0; k < most_switches && (time = schedule.next_switch(time, until)) < until; ++k) {
    const double margin = 4 * geometry::switch_round_off(time);
    const double before = at_time(position, time - margin).value();
    const double after = at_time(position, time + margin).value();
    const double first = at_time(position, problem.solve.start_time).value();
    if (!(std::abs(after - before) <= largest_gap * (std::abs(after) + std::abs(first))))
      return true;
  }
  return false;
}

/// The innermost of the domain's side and the bounds at one end; infinite if there is none.
Expression innermost(const Case& problem, std::span<const Bound> bounds, int axis, int end) {
  Expression side = end == 0 ? problem.domain[axis].lower : problem.domain[axis].upper;
  for (const Bound& bound : bounds) {
    if (bound.axis != axis || bound.end != end) continue;
    side = side.is_constant() && std::isinf(side.value())
               ? bound.position
               : Expression::make(end == 0 ? Op::max : Op::min, side, bound.position);
  }
  return side;
}

Model in_frame(const Model& model, std::span<const AxisFrame> axes, const VectorFormula& x) {
  Model moved = mapped(model, [&](const Expression& formula) { return substitute(formula, x); });
  for (int i = 0; i < model.dimension(); ++i) {
    moved.drift[i] = (moved.drift[i] - derivative_by(x[i], Expression::time())) / axes[i].scale;
    for (int j = 0; j < model.dimension(); ++j)
      moved.covariance[i][j] = moved.covariance[i][j] / (axes[i].scale * axes[j].scale);
  }
  moved.typed_drift = moved.drift;
  moved.events.clear();
  return moved;
}

}  // namespace

bool MovingFrame::moves() const {
  return std::ranges::any_of(axes, [](const AxisFrame& axis) {
    return axis.offset.depends_on_time() || axis.scale.depends_on_time();
  });
}

std::array<double, 2> MovingFrame::at(int axis, double time) const {
  return {at_time(axes[axis].offset, time).value(), at_time(axes[axis].scale, time).value()};
}

MovingFrame moving_frame(const Case& problem, double until) {
  const int dimension = problem.model.dimension();
  MovingFrame frame{problem, std::vector<AxisFrame>(dimension)};
  if (problem.solve.process == Process::chain) return frame;
  std::vector<Exit> exits = geometry::closed_exits(problem);
  std::vector<Bound> bounds;
  for (const Exit& exit : exits) {
    by_alternatives(exit.condition, dimension,
                    [&](const Expression& face, const std::optional<Bound>& bound) {
                      if (bound && !has_jump(problem, bound->position, until))
                        bounds.push_back(*bound);
                      return face;
                    });
  }

  VectorFormula x = state_formula(dimension);
  std::vector<std::optional<std::array<Expression, 2>>> sides(dimension);
  for (int axis = 0; axis < dimension; ++axis) {
    const std::array ends{innermost(problem, bounds, axis, 0), innermost(problem, bounds, axis, 1)};
    if (!ends[0].depends_on_time() && !ends[1].depends_on_time()) continue;
    const bool has_lower = !ends[0].is(-INFINITY);
    const bool has_upper = !ends[1].is(INFINITY);
    sides[axis] = ends;
    frame.axes[axis] = {ends[has_lower ? 0 : 1], has_lower && has_upper ? ends[1] - ends[0] : 1};
    frame.problem.domain[axis] = {has_lower ? 0 : -INFINITY,
                                  has_upper ? (has_lower ? 1 : 0) : INFINITY};
    x[axis] = frame.axes[axis].offset + frame.axes[axis].scale * x[axis];
  }
  if (!frame.moves()) return frame;

  const auto moved = [&](const Expression& face, const std::optional<Bound>& bound) {
    if (!bound || !sides[bound->axis] || has_jump(problem, bound->position, until))
      return substitute(face, x);
    const auto& [axis, end, position] = *bound;
    const Expression q = Expression::variable(axis);
    const Range& range = frame.problem.domain[axis];
    const Expression& side = (*sides[axis])[end];
    const Expression is_innermost = same_formula(side, position) ? 1
                                    : end == 0                   ? at_most(side, position)
                                                                 : at_most(position, side);
    const Expression on_side = end == 0 ? at_most(q, range.lower) : at_most(range.upper, q);
    const Expression has_collapsed = at_most(frame.axes[axis].scale, 0);
    return either_of(Expression::make(Op::logical_and, on_side, is_innermost), has_collapsed);
  };
  for (Exit& exit : exits) exit.condition = by_alternatives(exit.condition, dimension, moved);
  map_questions(frame.problem, [&](const Expression& formula) { return substitute(formula, x); });
  frame.problem.exits = std::move(exits);
  frame.problem.model = in_frame(problem.model, frame.axes, x);
  return frame;
}

}  // namespace dynkin::backward
