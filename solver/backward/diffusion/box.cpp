#include "solver/backward/diffusion/box.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/coefficients.hpp"

namespace dynkin {

namespace {

bool is_logical(Op op) { return op == Op::logical_and || op == Op::logical_or; }

Expression closure(const Expression& condition, bool negated, double margin) {
  if (condition.is_constant()) return condition;
  const Op op = condition.op();
  const Expression& a = condition.operands().front();
  const Expression& b = condition.operands().back();
  if (op == Op::logical_not) return Expression::make(op, closure(a, !negated, margin));
  if (is_logical(op))
    return Expression::make(op, closure(a, negated, margin), closure(b, negated, margin));
  if (op == Op::equal) return negated ? Expression(0) : condition;
  const auto steepness = [&](int axis) {
    return Expression::make(Op::abs, derivative(a - b, axis));
  };
  const bool is_strict = (op == Op::less) != negated;
  const Expression shift = (is_strict ? margin : 0) * (steepness(0) + steepness(1));
  return negated ? Expression::make(Op::less, a - shift, b)
                 : Expression::make(Op::less_equal, a + shift, b);
}

/// Whether the condition has the value `wanted` all along a line, whatever the other variable is.
bool is_always(const Expression& condition, bool wanted, int axis, double value) {
  if (!condition.depends_on(1 - axis)) {
    return (evaluate(forgiving(condition), Point{value, value}) != 0) == wanted;
  }
  const auto parts = condition.operands();
  if (condition.op() == Op::logical_not) return is_always(parts[0], !wanted, axis, value);
  if (!is_logical(condition.op())) return false;
  const auto agrees = [&](const Expression& part) { return is_always(part, wanted, axis, value); };
  return (condition.op() == Op::logical_or) == wanted ? std::ranges::any_of(parts, agrees)
                                                      : std::ranges::all_of(parts, agrees);
}

/// Whether every state that a chain could jump to, across a line, lies in the exit.
bool stops_jumps(const Case& problem, const Expression& condition, int axis, double line) {
  if (problem.solve.process != Process::chain) return true;
  const double outward = line > problem.starts[0][axis] ? 1 : -1;
  const double first = outward * std::ceil(outward * line - 1e-9);
  for (int k = 0; k < std::min(largest_jump(problem.model, axis), 1000); ++k) {
    if (!is_always(condition, true, axis, first + outward * k)) return false;
  }
  return true;
}

std::vector<double> closed_lines(const Case& problem, int axis) {
  std::vector<double> lines;
  for (const Exit& exit : closed_exits(problem)) {
    for (const Expression& piece : boundary_pieces(exit.condition)) {
      if (only_variable(piece) != axis) continue;
      for (const double root :
           sign_changes(piece, axis, problem.domain[axis], problem.starts[0][axis])) {
        if (is_always(exit.condition, true, axis, root) &&
            stops_jumps(problem, exit.condition, axis, root))
          lines.push_back(root);
      }
    }
  }
  // Formulas that fail beyond the axis are the user's to mend, so they get no side there.
  Point mirrored = problem.starts[0];
  mirrored[axis] *= -1;
  if (is_invariant_line(problem.model, axis, 0) &&
      is_valid(CoefficientTape(problem.model).at(mirrored))) {
    lines.push_back(0);
  }
  return lines;
}

}  // namespace

std::vector<Exit> closed_exits(const Case& problem) {
  const double margin = problem.solve.process == Process::chain ? 0.5 : 0;
  std::vector<Exit> closed = problem.exits;
  for (Exit& exit : closed) exit.condition = closure(exit.condition, false, margin);
  return closed;
}

int only_variable(const Expression& formula) {
  if (formula.depends_on(0) == formula.depends_on(1)) return -1;
  return formula.depends_on(0) ? 0 : 1;
}

std::vector<double> sign_changes(const Expression& formula, int axis, const Range& range,
                                 double anchor) {
  if (const Expression slope = derivative(formula, axis); slope.is_constant()) {
    const double root = -evaluate(formula, Point{}) / slope.value() + 0.0;
    return root >= range.lower && root <= range.upper ? std::vector{root} : std::vector<double>{};
  }
  const Tape tape({&formula, 1});
  const auto is_positive = [&](double x) {
    double value = 0;
    tape.evaluate(Point{x, x}, {&value, 1});
    return value > 0;
  };
  std::vector<double> samples{std::clamp(0.0, range.lower, range.upper)};
  for (int step = -1500; step <= 1500; ++step) {
    const double offset = std::copysign(1e-13 * std::expm1(0.04 * std::abs(step)), step);
    samples.push_back(std::clamp(anchor + offset, range.lower, range.upper));
  }
  std::ranges::sort(samples);
  std::vector<double> roots;
  for (std::size_t k = 1; k < samples.size(); ++k) {
    double inside = samples[k - 1];
    double outside = samples[k];
    if (is_positive(inside) == is_positive(outside)) continue;
    if (is_positive(inside)) std::swap(inside, outside);
    for (int halving = 0; halving < 100; ++halving) {
      const double middle = std::midpoint(inside, outside);
      (is_positive(middle) ? outside : inside) = middle;
    }
    roots.push_back(inside);
  }
  return roots;
}

bool is_invariant_line(const Model& model, int axis, double value) {
  std::array on_line{Expression::variable(0), Expression::variable(1)};
  on_line[axis] = value;
  return substitute(model.drift[axis], on_line).is(0) &&
         substitute(model.covariance[axis][axis], on_line).is(0);
}

int largest_jump(const Model& model, int axis) {
  int largest = 1;
  for (const Event& event : model.events) largest = std::max(largest, std::abs(event.change[axis]));
  return largest;
}

Range span_of_starts(const Case& problem, int axis) {
  const auto [least, most] =
      std::ranges::minmax(problem.starts, {}, [axis](const Point& start) { return start[axis]; });
  return {least[axis], most[axis]};
}

Domain enclosing_box(const Case& problem) {
  Domain box = problem.domain;
  for (int axis = 0; axis < problem.model.dimension(); ++axis) {
    const auto [least, most] = span_of_starts(problem, axis);
    for (const double line : closed_lines(problem, axis)) {
      if (line < least) box[axis].lower = std::max(box[axis].lower, line);
      if (line > most) box[axis].upper = std::min(box[axis].upper, line);
    }
  }
  return box;
}

}  // namespace dynkin
