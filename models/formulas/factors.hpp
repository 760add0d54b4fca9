// Formulas as sums of products of powers, in which equal bases combine: sqrt(x)*sqrt(x) is x.
#pragma once

#include <vector>

#include "models/formulas/expression.hpp"

namespace dynkin {

/// Whether two formulas are built in the same way from the same parts.
bool same_formula(const Expression& a, const Expression& b);

/// coefficient * product of base^exponent, with distinct bases.
struct Factors {
  struct Power {
    Expression base;
    double exponent = 1;
  };
  double coefficient = 1;
  std::vector<Power> powers;

  Factors() = default;
  explicit Factors(const Expression& formula) { multiply(formula, 1); }

  /// Multiplies by formula^exponent. Products are taken apart only under whole exponents.
  void multiply(const Expression& formula, double exponent);
  void multiply(const Factors& other);
  Expression formula() const;
};

/// The terms of the outermost sum, with their signs.
std::vector<Expression> terms_of(const Expression& formula);

}  // namespace dynkin
