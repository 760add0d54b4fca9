#include "models/reading/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/definition.hpp"
#include "models/formulas/input_limits.hpp"
#include "models/formulas/parser.hpp"
#include "models/formulas/tokens.hpp"
#include "models/formulas/words.hpp"

namespace dynkin::reading {

namespace {

void require_new_name(const Entry& entry, const std::string& name, const SymbolTable& taken) {
  if (name.empty() || leading_word(name) != name || is_digit(name[0]) ||
      name.size() > input_limits::name_bytes) {
    entry.refuse(
        fmt::format("\"{}\" cannot be a name: use up to {} letters, digits and _, "
                    "starting with a letter",
                    excerpt(name), input_limits::name_bytes));
  }
  if (is_reserved(name)) {
    entry.refuse(fmt::format("\"{}\" is a function or a keyword; choose another name", name));
  }
  if (taken.declares(name)) entry.refuse(fmt::format("\"{}\" is a variable already", name));
}

const std::string& formula_source(const Entry& entry) {
  if (entry.kind != Entry::Kind::number && entry.kind != Entry::Kind::text) {
    entry.refuse("expected a number, or a formula in quotes");
  }
  return entry.text;
}

/// The names in an entry's formula. Its faults are reported when it is parsed.
std::vector<std::string> names_used(const Entry& entry) {
  std::vector<std::string> names;
  try {
    for (const Token& token : split_formula(entry.text)) {
      if (token.kind == Token::Kind::name) names.push_back(token.text);
    }
  } catch (const InputError&) {
    names.clear();
  }
  return names;
}

}  // namespace

Names::Names(const Entry& variables, const Entry* parameters) {
  for (const Entry& variable : variables.items_of(Entry::Kind::list, R"(["x", "y"])")) {
    if (variable.kind != Entry::Kind::text) variable.refuse("expected a name in quotes");
    if (symbols_.variables().size() == most_variables)
      variables.refuse(fmt::format("a model has at most {} variables", most_variables));
    const std::string name(trimmed(variable.text));
    require_new_name(variable, name, symbols_);
    symbols_.add_variable(name);
  }
  if (symbols_.dimension() == 0) variables.refuse("a model needs at least one variable");
  if (parameters == nullptr) return;

  const auto& all =
      parameters->items_of(Entry::Kind::table, "{ K = 50 }", input_limits::parameters);
  for (const Entry& parameter : all) require_new_name(parameter, parameter.key, symbols_);
  // Every name is in scope from the start, so that a misspelling is matched against all of them.
  for (const Entry& parameter : all) symbols_.add_parameter(parameter.key);
  std::vector<std::string> pending;
  for (const Entry& parameter : all) resolve(parameter, *parameters, pending);
}

void Names::resolve(const Entry& parameter, const Entry& all, std::vector<std::string>& pending) {
  const int index = static_cast<int>(&parameter - all.items.data());
  if (!std::isnan(symbols_.parameters()[index].value)) return;
  if (auto link = std::ranges::find(pending, parameter.key); link != pending.end()) {
    std::string circle;
    for (; link != pending.end(); ++link) circle += *link + " -> ";
    parameter.refuse("the definition is circular: " + excerpt(circle + parameter.key));
  }
  pending.push_back(parameter.key);
  for (const std::string& name : names_used(parameter)) {
    const auto used = std::ranges::find(all.items, name, &Entry::key);
    if (used != all.items.end()) resolve(*used, all, pending);
  }
  pending.pop_back();
  if (formula(parameter).depends_on_time()) {
    parameter.refuse(fmt::format(
        "\"{}\" uses the time t, but a parameter is one number; write this formula in place of {} "
        "in the rates, drift, noise or exits",
        excerpt(parameter.text), parameter.key));
  }
  number(parameter);
  symbols_.define(index, formula(parameter));
}

int Names::variable_of(const Entry& entry) const {
  const auto found = std::ranges::find(variables(), entry.key);
  if (found == variables().end()) entry.refuse(unknown_word("variable", entry.key, variables()));
  return static_cast<int>(found - variables().begin());
}

Expression Names::formula(const Entry& entry) const {
  const std::string& text = formula_source(entry);
  if (entry.kind == Entry::Kind::number && text.ends_with("nan"))
    entry.refuse("nan is not a number");
  return entry.blamed_for([&] { return parse_formula(text, symbols_); });
}

Expression Names::condition(const Entry& entry) const {
  if (entry.kind != Entry::Kind::text) {
    entry.refuse(
        fmt::format("expected a condition in quotes, such as \"{} <= 0\"", variables()[0]));
  }
  return entry.blamed_for([&] { return parse_condition(entry.text, symbols_); });
}

double Names::number(const Entry& entry) const {
  const Expression value = symbols_.bound(formula(entry));
  for (int i = 0; i < symbols_.dimension(); ++i) {
    if (!value.depends_on(i)) continue;
    entry.refuse(fmt::format("\"{}\" uses the variable {}, but only parameters may appear here",
                             excerpt(entry.text), variables()[i]));
  }
  if (value.depends_on_time()) {
    entry.refuse(fmt::format("\"{}\" uses the time t, but only parameters may appear here",
                             excerpt(entry.text)));
  }
  if (std::isnan(value.value())) {
    entry.refuse(fmt::format("\"{}\" is not a number (NaN)", excerpt(entry.text)));
  }
  return value.value();
}

double Names::finite_number(const Entry& entry) const {
  const double value = number(entry);
  if (std::isinf(value)) entry.refuse(fmt::format("\"{}\" must be finite", excerpt(entry.text)));
  return value;
}

int Names::whole_number(const Entry& entry, int least, int most) const {
  const double value = without_round_off(number(entry));
  if (value != std::round(value) || value < least || value > most) {
    entry.refuse(fmt::format("expected a whole number from {} to {}, not {}", least, most, value));
  }
  return static_cast<int>(value);
}

}  // namespace dynkin::reading
