// Operations on formulas, by name, for writing a method as a formula.
#pragma once

#include "models/model.hpp"

namespace dynkin::monte_carlo {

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

/// The formula at a point and a time.
inline Expression formula_at(const Expression& formula, const VectorFormula& point,
                             const Expression& time) {
  return replace_symbols(formula, [&](const Expression& symbol) {
    return symbol.op() == Op::time ? time : point[symbol.variable_index()];
  });
}

inline VectorFormula all_at(VectorFormula formulas, const VectorFormula& point,
                            const Expression& time) {
  for (Expression& formula : formulas) formula = formula_at(formula, point, time);
  return formulas;
}

/// Added to a denominator that may vanish together with its numerator.
constexpr double denominator_guard = 1e-300;

}  // namespace dynkin::monte_carlo
