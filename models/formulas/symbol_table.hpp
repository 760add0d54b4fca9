// What the names in formulas stand for: state variables, parameters and the time.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/formulas/expression.hpp"

namespace dynkin {

struct Parameter {
  std::string name;
  Expression definition;  ///< of other parameters
  double value = 0;       ///< NaN until it is defined
};

class SymbolTable {
 public:
  void add_variable(const std::string& name);
  /// Returns its number. It has no value until it is defined.
  int add_parameter(const std::string& name);
  /// The parameters that the definition uses must be defined, and not by this one. Those that are
  /// defined by this one follow it.
  void define(int parameter, const Expression& definition);

  int dimension() const { return static_cast<int>(variables_.size()); }
  const std::vector<std::string>& variables() const { return variables_; }
  const std::vector<Parameter>& parameters() const { return parameters_; }
  /// The variables and the parameters, in alphabetical order.
  std::vector<std::string> declared_names() const;
  bool declares(std::string_view name) const { return declared_.contains(name); }

  /// The time is `t`, unless that name is declared.
  std::optional<Expression> find(std::string_view name) const;

  /// The formula with each parameter's value in its place.
  Expression bound(const Expression& formula) const;

 private:
  std::vector<std::string> variables_;
  std::vector<Parameter> parameters_;
  std::map<std::string, Expression, std::less<>> declared_;
};

}  // namespace dynkin
