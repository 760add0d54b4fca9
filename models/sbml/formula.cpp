#include "models/sbml/formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "models/formulas/input_error.hpp"
#include "models/formulas/input_limits.hpp"
#include "models/formulas/words.hpp"

namespace dynkin::sbml {

namespace {

using enum Binding;

/// Functions and rules are written out, which can double a formula at each step.
constexpr std::size_t longest_text = input_limits::formula_tokens * input_limits::name_bytes;

/// In a pattern, a digit is an operand if one of these marks precedes it. The mark says how tightly
/// the operand must bind to go without brackets, and so whether it is a condition or a number.
constexpr std::string_view marks = "|&~?#%$:@";
static_assert(marks.size() == static_cast<std::size_t>(atom) + 1);

struct Pattern {
  std::string_view element;
  std::size_t operands;
  Binding binding;
  std::string_view text;
};

constexpr auto patterns = std::to_array<Pattern>({
    {"pi", 0, atom, "pi"},
    {"exponentiale", 0, atom, "exp(1)"},
    {"true", 0, atom, "1"},
    {"false", 0, atom, "0"},
    {"plus", 0, atom, "0"},
    {"plus", 2, sum, "#1 + %2"},
    {"minus", 1, sign, "-:1"},
    {"minus", 2, sum, "#1 - %2"},
    {"times", 0, atom, "1"},
    {"times", 2, product, "%1*:2"},
    {"divide", 2, product, "%1/:2"},
    {"power", 2, power, "@1^@2"},
    {"root", 2, power, "@2^(1/:1)"},
    {"log", 2, product, "log(#2)/log(#1)"},
    {"ln", 1, atom, "log(#1)"},
    {"exp", 1, atom, "exp(#1)"},
    {"abs", 1, atom, "abs(#1)"},
    {"floor", 1, atom, "floor(#1)"},
    {"ceiling", 1, atom, "ceil(#1)"},
    {"factorial", 1, atom, "if(#1 == floor(#1), round(exp(lgamma(#1 + 1))), 0/0)"},
    {"min", 2, atom, "min(#1, #2)"},
    {"max", 2, atom, "max(#1, #2)"},
    {"quotient", 2, atom, "if(%1/:2 < 0, ceil(%1/:2), floor(%1/:2))"},
    {"rem", 2, sum, "#1 - %2*if(%1/:2 < 0, ceil(%1/:2), floor(%1/:2))"},
    {"sin", 1, atom, "sin(#1)"},
    {"cos", 1, atom, "cos(#1)"},
    {"tan", 1, atom, "tan(#1)"},
    {"sec", 1, product, "1/cos(#1)"},
    {"csc", 1, product, "1/sin(#1)"},
    {"cot", 1, product, "1/tan(#1)"},
    {"sinh", 1, atom, "sinh(#1)"},
    {"cosh", 1, atom, "cosh(#1)"},
    {"tanh", 1, atom, "tanh(#1)"},
    {"sech", 1, product, "1/cosh(#1)"},
    {"csch", 1, product, "1/sinh(#1)"},
    {"coth", 1, product, "1/tanh(#1)"},
    {"arcsin", 1, atom, "asin(#1)"},
    {"arccos", 1, atom, "acos(#1)"},
    {"arctan", 1, atom, "atan(#1)"},
    {"arcsec", 1, atom, "acos(1/:1)"},
    {"arccsc", 1, atom, "asin(1/:1)"},
    {"arccot", 1, atom, "atan(1/:1)"},
    {"arcsinh", 1, product, "if(#1 < 0, -1, 1)*log(abs(#1) + sqrt(@1^2 + 1))"},
    {"arccosh", 1, atom, "log(#1 + sqrt(@1^2 - 1))"},
    {"arctanh", 1, product, "log((1 + %1)/(1 - %1))/2"},
    {"arcsech", 1, atom, "log((1 + sqrt(1 - @1^2))/:1)"},
    {"arccsch", 1, product, "if(#1 < 0, -1, 1)*log((1 + sqrt(1 + @1^2))/abs(#1))"},
    {"arccoth", 1, product, "log((#1 + 1)/(#1 - 1))/2"},
    {"eq", 2, comparison, "#1 == #2"},
    {"neq", 2, comparison, "#1 != #2"},
    {"lt", 2, comparison, "#1 < #2"},
    {"leq", 2, comparison, "#1 <= #2"},
    {"gt", 2, comparison, "#1 > #2"},
    {"geq", 2, comparison, "#1 >= #2"},
    {"not", 1, denial, "not ~1"},
    {"and", 0, atom, "1"},
    {"and", 2, both, "&1 and &2"},
    {"or", 0, atom, "0"},
    {"or", 2, either, "|1 or |2"},
    {"xor", 0, atom, "0"},
    {"xor", 2, comparison, "if(|1, 1, 0) != if(|2, 1, 0)"},
    {"implies", 2, either, "not ~1 or |2"},
});

constexpr Pattern nonzero{"", 1, comparison, "#1 != 0"};
constexpr Pattern indicator{"", 1, atom, "if(|1, 1, 0)"};
constexpr Pattern piece{"", 3, atom, "if(|2, #1, #3)"};
constexpr Pattern square_root{"", 2, atom, "sqrt(#2)"};
constexpr Pattern common_logarithm{"", 2, atom, "log10(#2)"};

bool is_among(std::string_view element, std::initializer_list<std::string_view> elements) {
  return std::ranges::find(elements, element) != elements.end();
}

Formula filled(const Pattern& pattern, const std::vector<Formula>& operands);

Formula as_condition(const Formula& formula) {
  return formula.binding < sum ? formula : filled(nonzero, {formula});
}

Formula filled(const Pattern& pattern, const std::vector<Formula>& operands) {
  Formula result{"", pattern.binding};
  for (std::size_t k = 0; k < pattern.text.size(); ++k) {
    const std::size_t mark = marks.find(pattern.text[k]);
    if (mark == std::string_view::npos) {
      result.text += pattern.text[k];
      continue;
    }
    const auto needed = static_cast<Binding>(mark);
    const Formula& given = operands[pattern.text[++k] - '1'];
    const Formula operand = needed < sum ? as_condition(given) : as_number(given);
    result.text += operand.binding < needed ? "(" + operand.text + ")" : operand.text;
    result.varies |= operand.varies;
  }
  if (result.text.size() > longest_text) {
    throw InputError("the formula is too long once its functions and rules are written out");
  }
  return result;
}

/// The operands are value, condition, value, condition, and so on, with any `otherwise` last.
/// Where nothing applies the value is not a number, which every method refuses.
Formula piecewise(const std::vector<Formula>& operands) {
  Formula rest = operands.size() % 2 == 1 ? operands.back() : literal(NAN);
  for (std::size_t k = operands.size() / 2; k-- > 0;) {
    rest = filled(piece, {operands[2 * k], operands[2 * k + 1], rest});
  }
  return rest;
}

/// For the elements that take any number of operands, in terms of two at a time.
std::optional<Formula> in_pairs(std::string_view element, const std::vector<Formula>& operands) {
  const bool is_logical = is_among(element, {"and", "or", "xor"});
  if (is_logical || is_among(element, {"plus", "times", "min", "max"})) {
    Formula all = is_logical ? as_condition(operands[0]) : as_number(operands[0]);
    for (std::size_t k = 1; k < operands.size(); ++k) all = applied(element, {all, operands[k]});
    return all;
  }
  if (operands.size() < 2 || !is_among(element, {"eq", "lt", "leq", "gt", "geq"})) return {};
  std::vector<Formula> links;
  for (std::size_t k = 1; k < operands.size(); ++k) {
    links.push_back(applied(element, {operands[k - 1], operands[k]}));
  }
  return applied("and", links);
}

}  // namespace

Formula literal(double value) {
  if (std::isnan(value)) return {"0/0", product};
  return {fmt::format("{}", value), std::signbit(value) ? sign : atom};
}

Formula as_number(const Formula& formula) {
  return formula.binding < sum ? filled(indicator, {formula}) : formula;
}

Formula applied(std::string_view element, const std::vector<Formula>& operands) {
  if (element == "piecewise") return piecewise(operands);
  if (operands.size() == 2) {
    // libSBML supplies the default degree and base as a first operand.
    if (element == "root" && operands[0].text == "2") return filled(square_root, operands);
    if (element == "log" && operands[0].text == "10") return filled(common_logarithm, operands);
  }
  for (const Pattern& pattern : patterns) {
    if (pattern.element == element && pattern.operands == operands.size()) {
      return filled(pattern, operands);
    }
  }
  if (std::ranges::find(patterns, element, &Pattern::element) == patterns.end()) {
    throw InputError(fmt::format("{} cannot be carried over, as a case has nothing like it",
                                 element.empty() ? "an element of its MathML" : excerpt(element)));
  }
  if (!operands.empty()) {
    if (const std::optional<Formula> all = in_pairs(element, operands)) return *all;
  }
  throw InputError(fmt::format("<{}> cannot take {} operands", element, operands.size()));
}

Formula operator*(const Formula& a, const Formula& b) { return applied("times", {a, b}); }
Formula operator/(const Formula& a, const Formula& b) { return applied("divide", {a, b}); }

}  // namespace dynkin::sbml
