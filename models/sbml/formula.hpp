// MathML's operations as the text of our formulas, with the brackets that they need.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dynkin::sbml {

/// From the loosest to the tightest, as in the parser. The first four are conditions.
enum class Binding { either, both, denial, comparison, sum, product, sign, power, atom };

struct Formula {
  std::string text;
  Binding binding = Binding::atom;
  bool varies = false;  ///< with the state or the time
};

/// With the digits that give back this very double.
Formula literal(double value);

/// 1 or 0 for a condition, as in SBML level 3 version 2.
Formula as_number(const Formula& formula);

/// Throws InputError for an element with no counterpart, or the wrong number of operands.
Formula applied(std::string_view element, const std::vector<Formula>& operands);

Formula operator*(const Formula& a, const Formula& b);
Formula operator/(const Formula& a, const Formula& b);

}  // namespace dynkin::sbml
