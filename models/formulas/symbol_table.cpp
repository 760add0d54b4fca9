#include "models/formulas/symbol_table.hpp"

#include <cmath>

namespace dynkin {

void SymbolTable::add_variable(const std::string& name) {
  declared_[name] = Expression::variable(dimension());
  variables_.push_back(name);
}

int SymbolTable::add_parameter(const std::string& name) {
  const int number = static_cast<int>(parameters_.size());
  declared_[name] = Expression::parameter(number);
  parameters_.push_back({name, NAN, NAN});
  return number;
}

void SymbolTable::define(int parameter, const Expression& definition) {
  const bool had_value = !std::isnan(parameters_[parameter].value);
  parameters_[parameter].definition = definition;
  parameters_[parameter].value = bound(definition).value();
  // Definitions form no circle, so the values settle in as many sweeps as they are deep.
  for (bool changed = had_value; changed;) {
    changed = false;
    for (Parameter& other : parameters_) {
      const double value = bound(other.definition).value();
      changed |= value != other.value && !(std::isnan(value) && std::isnan(other.value));
      other.value = value;
    }
  }
}

std::vector<std::string> SymbolTable::declared_names() const {
  std::vector<std::string> names;
  for (const auto& entry : declared_) names.push_back(entry.first);
  return names;
}

std::optional<Expression> SymbolTable::find(std::string_view name) const {
  if (const auto found = declared_.find(name); found != declared_.end()) return found->second;
  return name == "t" ? std::optional(Expression::time()) : std::nullopt;
}

Expression SymbolTable::bound(const Expression& formula) const {
  return replace_symbols(formula, [this](const Expression& symbol) {
    return symbol.op() == Op::parameter ? parameters_[symbol.parameter_index()].value : symbol;
  });
}

}  // namespace dynkin
