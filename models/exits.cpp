#include "models/exits.hpp"

#include <algorithm>
#include <numeric>

#include "models/formulas/factors.hpp"

namespace dynkin {

namespace {

// Relative to the sizes of a comparison's terms. The first covers a few dozen roundings, and is
// under a tenth of an individual at a count of 1e13. The second covers cancellation, as in
// (1 - 0.999)*1000.
constexpr double rounding_slack = 4e-15;
constexpr double cancellation_slack = 1e-12;
/// The most that is forgiven for cancellation.
constexpr double share_of_individual = 0.01;

/// It stays finite when the terms do not.
Expression size_of_terms(const Expression& sum) {
  Expression size = 0;
  for (const Expression& term : terms_of(sum)) size = size + Expression::make(Op::abs, term);
  return Expression::make(Op::min, size, 1e300);
}

/// The round-off that is forgiven in a difference.
Expression slack_in(const Expression& difference) {
  const Expression size = size_of_terms(difference);
  Expression capped = size;
  for (int i = 0; i < most_variables; ++i) {
    if (!difference.depends_on(i)) continue;
    const Expression cap = share_of_individual / cancellation_slack *
                           Expression::make(Op::abs, derivative(difference, i));
    // A slope that is 0 or undefined sets no cap.
    capped = Expression::make(Op::select, Expression::make(Op::less, 0, cap),
                              Expression::make(Op::min, capped, cap), capped);
  }
  return rounding_slack * size + cancellation_slack * capped;
}

/// Between a variable and a number the slack matters only at that number, so it is a constant.
Expression comparison_slack(const Expression& a, const Expression& b) {
  const Expression slack = slack_in(a - b);
  const Expression& number = a.is_constant() ? a : b;
  const Expression& other = a.is_constant() ? b : a;
  if (!number.is_constant() || other.op() != Op::variable) return slack;
  return substitute(slack, VectorFormula(most_variables, number));
}

}  // namespace

Expression level_function(const Expression& condition) {
  if (condition.is_constant()) return condition.is(0) ? 1 : -1;
  const Expression& a = condition.operands().front();
  const Expression& b = condition.operands().back();
  switch (condition.op()) {
    case Op::logical_not: return -level_function(a);
    case Op::logical_and: return Expression::make(Op::max, level_function(a), level_function(b));
    case Op::logical_or: return Expression::make(Op::min, level_function(a), level_function(b));
    case Op::equal: return Expression::make(Op::abs, a - b);
    default: return a - b;
  }
}

Expression forgiving(const Expression& condition) {
  if (condition.is_constant()) return condition;
  const Op op = condition.op();
  const Expression& a = condition.operands().front();
  const Expression& b = condition.operands().back();
  if (op == Op::logical_not) return Expression::make(op, forgiving(a));
  if (is_connective(op)) return Expression::make(op, forgiving(a), forgiving(b));
  const Expression slack = comparison_slack(a, b);
  return op == Op::less ? Expression::make(Op::less, a - b, -slack)
                        : Expression::make(Op::less_equal, level_function(condition), slack);
}

Expression largest_slack(const Expression& comparison) {
  const auto sides = comparison.operands();
  return 2 * cancellation_slack * size_of_terms(sides.front() - sides.back());
}

ExitTest::ExitTest(std::span<const Exit> exits) {
  std::vector<Expression> each;
  Expression count = 0;
  for (const Exit& exit : exits) {
    each.push_back(forgiving(exit.condition));
    count = count + each.back();
  }
  any_ = Tape({&count, 1});
  each_ = Tape(each);
}

bool ExitTest::any(std::span<const double> point) const {
  double count = 0;
  any_.evaluate(point, {&count, 1});
  return count > 0;
}

std::vector<double> ExitTest::shares(std::span<const double> point) const {
  std::vector<double> holds(each_.output_count());
  each_.evaluate(point, holds);
  const double count = std::accumulate(holds.begin(), holds.end(), 0.0);
  for (double& share : holds) share /= std::max(count, 1.0);
  return holds;
}

}  // namespace dynkin
