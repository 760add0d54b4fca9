#include "models/formulas/factors.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin {

namespace {

void collect_terms(const Expression& formula, bool negated, std::vector<Expression>& terms) {
  const Op op = formula.op();
  if (op == Op::add || op == Op::subtract) {
    collect_terms(formula.operands()[0], negated, terms);
    collect_terms(formula.operands()[1], negated != (op == Op::subtract), terms);
  } else if (op == Op::negate) {
    collect_terms(formula.operands()[0], !negated, terms);
  } else {
    terms.push_back(negated ? -formula : formula);
  }
}

void include_power(std::vector<Factors::Power>& powers, const Expression& base, double exponent) {
  const auto found = std::ranges::find_if(
      powers, [&](const Factors::Power& power) { return same_formula(power.base, base); });
  if (found == powers.end()) {
    powers.push_back({base, exponent});
  } else {
    found->exponent += exponent;
  }
}

}  // namespace

bool same_formula(const Expression& a, const Expression& b) {
  if (a.identity() == b.identity()) return true;
  if (a.op() != b.op()) return false;
  if (a.is_constant()) return a.value() == b.value();
  if (a.op() == Op::variable) return a.variable_index() == b.variable_index();
  if (a.op() == Op::parameter) return a.parameter_index() == b.parameter_index();
  return std::ranges::equal(a.operands(), b.operands(), same_formula);
}

void Factors::multiply(const Expression& formula, double exponent) {
  const Op op = formula.op();
  const auto parts = formula.operands();
  const bool whole = exponent == std::round(exponent);
  if (formula.is_constant()) {
    coefficient *= std::pow(formula.value(), exponent);
  } else if (whole && (op == Op::multiply || op == Op::divide)) {
    multiply(parts[0], exponent);
    multiply(parts[1], op == Op::divide ? -exponent : exponent);
  } else if (whole && op == Op::negate) {
    multiply(-1, exponent);
    multiply(parts[0], exponent);
  } else if (whole && op == Op::sqrt) {
    include_power(powers, parts[0], exponent / 2);
  } else if (whole && op == Op::power && parts[1].is_constant()) {
    include_power(powers, parts[0], exponent * parts[1].value());
  } else {
    include_power(powers, formula, exponent);
  }
}

void Factors::multiply(const Factors& other) {
  coefficient *= other.coefficient;
  for (const auto& [base, exponent] : other.powers) include_power(powers, base, exponent);
}

Expression Factors::formula() const {
  Expression above = 1;
  Expression below = 1;
  for (const auto& [base, exponent] : powers) {
    Expression& side = exponent < 0 ? below : above;
    side = side * Expression::make(Op::power, base, std::abs(exponent));
  }
  return coefficient * above / below;
}

std::vector<Expression> terms_of(const Expression& formula) {
  std::vector<Expression> terms;
  collect_terms(formula, false, terms);
  return terms;
}

}  // namespace dynkin
