#include "solver/monte_carlo/exit_conditions.hpp"

#include <algorithm>

#include "models/geometry/bounds.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

namespace {

Expression as_met(const Expression& condition, bool is_closed, bool is_negated) {
  const Op op = condition.op();
  if (!geometry::depends_on_state(condition) && !has_equality(condition)) return condition;
  const Expression& a = condition.operands().front();
  const Expression& b = condition.operands().back();
  if (op == Op::logical_not) return Expression::make(op, as_met(a, is_closed, !is_negated));
  if (is_connective(op))
    return Expression::make(op, as_met(a, is_closed, is_negated), as_met(b, is_closed, is_negated));
  if (!is_closed) return forgiving(condition);
  return forgiving(Expression::make(is_negated ? Op::less : Op::less_equal, a, b));
}

}  // namespace

VectorFormula exit_conditions(const Case& problem) {
  VectorFormula conditions;
  for (const Exit& exit : problem.exits)
    conditions.push_back(as_met(exit.condition, problem.solve.process != Process::chain, false));
  return conditions;
}

Expression any_timed(const VectorFormula& conditions) {
  Expression any = 0;
  for (const Expression& condition : conditions) {
    if (condition.depends_on_time()) any = Expression::make(Op::logical_or, any, condition);
  }
  return any;
}

std::optional<int> drawn_exit(std::span<const double> holds, double uniform) {
  const auto is_positive = [](double value) { return value > 0; };
  std::size_t skipped = break_tie(std::ranges::count_if(holds, is_positive), uniform);
  for (int k = 0; k < std::ssize(holds); ++k) {
    if (is_positive(holds[k]) && skipped-- == 0) return k;
  }
  return std::nullopt;
}

std::vector<double> ExitConditions::holding(const Moment& moment) const {
  std::vector<double> holds(tape_.output_count());
  tape_.evaluate(moment, holds);
  return holds;
}

RestTest::RestTest(const Case& problem, const Expression& activity)
    : disturbance_(time_as_variable(activity + any_timed(exit_conditions(problem)),
                                    problem.model.dimension())) {}

bool RestTest::holds(std::span<const double> point, const Range& times) const {
  Box box;
  for (const double coordinate : point) box.push_back({coordinate, coordinate});
  box.push_back(times);
  return geometry::bounds_of(disturbance_, box).upper == 0;
}

}  // namespace dynkin::monte_carlo
