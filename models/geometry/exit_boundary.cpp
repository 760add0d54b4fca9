#include "models/geometry/exit_boundary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <optional>

#include "models/formulas/factors.hpp"
#include "models/formulas/input_error.hpp"
#include "models/formulas/input_limits.hpp"
#include "models/geometry/hyperplanes.hpp"

namespace dynkin::geometry {

namespace {

/// Strict comparisons draw back by `margin` in each variable.
Expression closure(const Expression& condition, bool negated, double margin, int dimension) {
  if (condition.is_constant()) return condition;
  const Op op = condition.op();
  const Expression& a = condition.operands().front();
  const Expression& b = condition.operands().back();
  if (op == Op::logical_not) return Expression::make(op, closure(a, !negated, margin, dimension));
  if (is_connective(op)) {
    return Expression::make(op, closure(a, negated, margin, dimension),
                            closure(b, negated, margin, dimension));
  }
  if (op == Op::equal) return negated ? Expression(0) : condition;
  Expression steepness = 0;
  for (int i = 0; i < dimension; ++i)
    steepness = steepness + Expression::make(Op::abs, derivative(a - b, i));
  const bool is_strict = (op == Op::less) != negated;
  const Expression shift = (is_strict ? margin : 0) * steepness;
  return negated ? Expression::make(Op::less, a - shift, b)
                 : Expression::make(Op::less_equal, a + shift, b);
}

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

/// Formulas whose minimum is `sign` times `formula`.
std::vector<Expression> alternatives(const Expression& formula, double sign) {
  const Op op = formula.op();
  const auto parts = formula.operands();
  if (op == Op::negate) return alternatives(parts[0], -sign);
  if (op == Op::abs && sign < 0) return {-parts[0], parts[0]};
  if (op == (sign > 0 ? Op::min : Op::max)) {
    std::vector<Expression> all = alternatives(parts[0], sign);
    std::ranges::copy(alternatives(parts[1], sign), std::back_inserter(all));
    return all;
  }
  if (op == Op::subtract && (!depends_on_state(parts[0]) || !depends_on_state(parts[1]))) {
    const bool constant_first = !depends_on_state(parts[0]);
    std::vector<Expression> all =
        constant_first ? alternatives(parts[1], -sign) : alternatives(parts[0], sign);
    const Expression offset = constant_first ? sign * parts[0] : -sign * parts[1];
    for (Expression& each : all) each = each + offset;
    return all;
  }
  return {sign * formula};
}

template <class Split>
std::vector<BoundaryPiece> pieces_by(std::span<const Exit> exits, const Split& split) {
  std::vector<BoundaryPiece> pieces;
  for (int exit = 0; exit < std::ssize(exits); ++exit) {
    for (const Expression& level : split(exits[exit].condition)) {
      if (!level.is_constant()) pieces.push_back({exit, level});
    }
  }
  return pieces;
}

}  // namespace

std::vector<Exit> closed_exits(const Case& problem) {
  const double margin = problem.solve.process == Process::chain ? 0.5 : 0;
  std::vector<Exit> closed = problem.exits;
  for (Exit& exit : closed)
    exit.condition = closure(exit.condition, false, margin, problem.model.dimension());
  return closed;
}

std::vector<Expression> boundary_pieces(const Expression& condition) {
  PieceCollector collector;
  collector.add_condition(condition, false);
  return collector.pieces();
}

std::vector<BoundaryPiece> smooth_pieces(std::span<const Exit> exits) {
  return pieces_by(exits, boundary_pieces);
}

std::vector<BoundaryPiece> exit_faces(std::span<const Exit> exits) {
  return pieces_by(exits, [](const Expression& condition) {
    return alternatives(level_function(condition), 1);
  });
}

}  // namespace dynkin::geometry
