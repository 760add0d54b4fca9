#include "models/exits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <optional>

#include "models/formulas/factors.hpp"
#include "models/formulas/input_error.hpp"
#include "models/formulas/input_limits.hpp"

namespace dynkin {

namespace {

std::optional<Expression> first_kink(const Expression& formula) {
  const Op op = formula.op();
  if (op == Op::abs || op == Op::min || op == Op::max || op == Op::select) return formula;
  for (const Expression& operand : formula.operands()) {
    if (auto kink = first_kink(operand)) return kink;
  }
  return std::nullopt;
}

Expression with_branch(const Expression& formula, const Expression& kink,
                       const Expression& branch) {
  if (same_formula(formula, kink)) return branch;
  if (formula.operands().empty()) return formula;
  std::array<Expression, 3> parts;
  std::ranges::transform(formula.operands(), parts.begin(),
                         [&](const Expression& part) { return with_branch(part, kink, branch); });
  return Expression::make(formula.op(), parts[0], parts[1], parts[2]);
}

class PieceCollector {
 public:
  void add_condition(const Expression& condition, bool negated) {
    if (condition.is_constant()) return;
    const auto parts = condition.operands();
    if (is_connective(condition.op())) {
      for (const Expression& part : parts) {
        add_condition(part, negated != (condition.op() == Op::logical_not));
      }
      return;
    }
    const bool both_sides = condition.op() == Op::equal;
    if (both_sides || !negated) add_branches(parts[0] - parts[1]);
    if (both_sides || negated) add_branches(parts[1] - parts[0]);
  }

  const std::vector<Expression>& pieces() const { return pieces_; }

 private:
  void add_branches(const Expression& level) {
    const std::optional<Expression> kink = first_kink(level);
    if (!kink) return add_smooth(level);
    if (++splits_ >= input_limits::boundary_pieces) {
      throw InputError(
          fmt::format("abs, min, max and if give this exit too many smooth pieces: "
                      "the limit is {}",
                      input_limits::boundary_pieces));
    }
    const auto parts = kink->operands();
    const Expression first = kink->op() == Op::abs ? parts[0] : parts[parts.size() - 2];
    const Expression second = kink->op() == Op::abs ? -parts[0] : parts.back();
    add_branches(with_branch(level, *kink, first));
    add_branches(with_branch(level, *kink, second));
    if (kink->op() == Op::select) {  // the level may jump across 0 there, either way
      add_condition(parts[0], false);
      add_condition(parts[0], true);
    }
  }

  void add_smooth(const Expression& level) {
    const auto is_same = [&](const Expression& piece) { return same_formula(piece, level); };
    if (!level.is_constant() && std::ranges::none_of(pieces_, is_same)) pieces_.push_back(level);
  }

  std::vector<Expression> pieces_;
  std::size_t splits_ = 0;
};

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

std::vector<Expression> boundary_pieces(const Expression& condition) {
  PieceCollector collector;
  collector.add_condition(condition, false);
  return collector.pieces();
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
