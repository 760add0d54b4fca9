#include "models/formulas/formula_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>

#include "models/formulas/factors.hpp"
#include "models/formulas/function_names.hpp"

namespace dynkin {

namespace {

/// From the loosest to the tightest.
enum class Binding : std::uint8_t { either, both, denial, comparison, sum, product, power, atom };

struct Printed {
  std::string text;
  Binding binding = Binding::atom;

  /// In parentheses unless it binds at least as tightly as its place needs.
  std::string within(Binding place) const { return binding < place ? "(" + text + ")" : text; }
};

Printed printed_number(double value) {
  return {fmt::format("{:.12g}", value + 0.0), value < 0 ? Binding::product : Binding::atom};
}

/// Like Factors, but it leaves roots and powers as they were typed.
void gather_factors(const Expression& formula, double exponent, Factors& factors) {
  const auto parts = formula.operands();
  if (formula.op() == Op::multiply || formula.op() == Op::divide) {
    gather_factors(parts[0], exponent, factors);
    gather_factors(parts[1], formula.op() == Op::divide ? -exponent : exponent, factors);
  } else if (formula.op() == Op::negate) {
    factors.coefficient = -factors.coefficient;
    gather_factors(parts[0], exponent, factors);
  } else if (formula.is_constant()) {
    factors.multiply(formula, exponent);
  } else {
    Factors single;
    single.powers = {{formula, exponent}};
    factors.multiply(single);
  }
}

class Printer {
 public:
  explicit Printer(std::span<const std::string> variables) : variables_(variables) {}

  Printed print(const Expression& formula) const {
    switch (formula.op()) {
      case Op::constant: return printed_number(formula.value());
      case Op::variable: return {variables_[formula.variable_index()]};
      case Op::time: return {"t"};
      case Op::parameter: throw std::logic_error("a formula is printed once it is bound");
      case Op::add:
      case Op::subtract: return sum(formula);
      case Op::negate:
      case Op::multiply:
      case Op::divide: return product(formula);
      case Op::power: return {infix(formula, "^", Binding::atom).text, Binding::power};
      case Op::less: return comparison(formula, " < ", " > ");
      case Op::less_equal: return comparison(formula, " <= ", " >= ");
      case Op::equal: return comparison(formula, " == ", " == ");
      case Op::logical_and: return infix(formula, " and ", Binding::both);
      case Op::logical_or: return infix(formula, " or ", Binding::either);
      case Op::logical_not:
        return {"not " + print(formula.operands()[0]).within(Binding::denial), Binding::denial};
      default: return call(formula);
    }
  }

 private:
  Printed infix(const Expression& formula, const char* symbol, Binding binding) const {
    const auto parts = formula.operands();
    return {print(parts[0]).within(binding) + symbol + print(parts[1]).within(binding), binding};
  }

  /// A bare number goes on the right.
  Printed comparison(const Expression& formula, const char* symbol, const char* mirrored) const {
    const auto parts = formula.operands();
    if (!parts[0].is_constant()) return infix(formula, symbol, Binding::comparison);
    return {print(parts[1]).text + mirrored + print(parts[0]).text, Binding::comparison};
  }

  Printed sum(const Expression& formula) const {
    std::string text;
    for (const Expression& term : terms_of(formula)) {
      const std::string next = print(term).text;
      const bool subtracted = !text.empty() && next[0] == '-';
      if (!text.empty()) text += subtracted ? " - " : " + ";
      text.append(next, subtracted ? 1 : 0);
    }
    return {text, Binding::sum};
  }

  Printed product(const Expression& formula) const {
    Factors factors;
    gather_factors(formula, 1, factors);
    std::string above = printed_number(std::abs(factors.coefficient)).text;
    std::string below;
    for (const auto& [base, exponent] : factors.powers) {
      if (exponent == 0) continue;
      const double order = std::abs(exponent);
      const std::string factor =
          order == 1 ? print(base).within(Binding::power)
                     : fmt::format("{}^{}", print(base).within(Binding::atom), order);
      (exponent > 0 ? above : below) += (exponent > 0 ? "*" : "/") + factor;
    }
    if (above.starts_with("1*")) above.erase(0, 2);
    return {(factors.coefficient < 0 ? "-" : "") + above + below, Binding::product};
  }

  Printed call(const Expression& formula) const {
    std::string arguments;
    for (const Expression& operand : formula.operands()) {
      arguments += (arguments.empty() ? "" : ", ") + print(operand).text;
    }
    if (formula.op() == Op::polygamma) return {fmt::format("polygamma({})", arguments)};
    const auto* entry = std::ranges::find_if(
        function_names, [&](const auto& known) { return known.second == formula.op(); });
    return {fmt::format("{}({})", entry->first, arguments)};
  }

  std::span<const std::string> variables_;
};

}  // namespace

std::string formula_text(const Expression& formula, std::span<const std::string> variables) {
  return Printer(variables).print(formula).text;
}

}  // namespace dynkin
