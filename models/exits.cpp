#include "models/exits.hpp"

#include <algorithm>
#include <numeric>

#include "models/formulas/factors.hpp"

namespace dynkin {

namespace {

/// The round-off in `a - b`, from the sizes of its terms. It stays finite when they do not.
Expression comparison_slack(const Expression& a, const Expression& b) {
  Expression size = 0;
  for (const Expression& term : terms_of(a - b)) size = size + Expression::make(Op::abs, term);
  return 1e-12 * Expression::make(Op::min, size, 1e300);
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
