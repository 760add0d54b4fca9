// Formulas of x and y, with the parameter α = 3.
#pragma once

#include <string>
#include <vector>

#include "models/formulas/parser.hpp"

namespace dynkin::testing {

inline const std::vector<std::string> xy{"x", "y"};

inline SymbolTable xy_symbols() {
  SymbolTable symbols;
  for (const std::string& name : xy) symbols.add_variable(name);
  symbols.define(symbols.add_parameter("α"), 3);
  return symbols;
}

inline Expression formula(std::string_view text) {
  return xy_symbols().bound(parse_formula(text, xy_symbols()));
}

inline Expression condition(std::string_view text) {
  return xy_symbols().bound(parse_condition(text, xy_symbols()));
}

}  // namespace dynkin::testing
