#include "models/geometry/staircases.hpp"

#include <array>
#include <unordered_map>

namespace dynkin::geometry {

namespace {

/// The formula itself, if it has no rounding.
Expression without_rounding(const Expression& formula,
                            std::unordered_map<const void*, Expression>& known) {
  if (const auto found = known.find(formula.identity()); found != known.end()) return found->second;
  std::array<Expression, 3> parts;
  bool has_changed = false;
  for (std::size_t k = 0; k < formula.operands().size(); ++k) {
    parts[k] = without_rounding(formula.operands()[k], known);
    has_changed |= parts[k].identity() != formula.operands()[k].identity();
  }
  Expression& result = known[formula.identity()];
  if (is_rounding(formula.op())) return result = parts[0];
  return result =
             has_changed ? Expression::make(formula.op(), parts[0], parts[1], parts[2]) : formula;
}

}  // namespace

bool is_rounding(Op op) { return op == Op::floor || op == Op::ceil || op == Op::round; }

bool has_staircase(const Expression& formula) {
  return unrounded(formula).identity() != formula.identity();
}

Expression unrounded(const Expression& formula) {
  std::unordered_map<const void*, Expression> known;
  return without_rounding(formula, known);
}

}  // namespace dynkin::geometry
