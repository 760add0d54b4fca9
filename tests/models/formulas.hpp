// Formulas of x and y, with the parameter α = 3.
#pragma once

#include <string>
#include <vector>

#include "models/formulas/parser.hpp"

namespace dynkin::testing {

inline const std::vector<std::string> xy{"x", "y"};

inline Scope xy_scope() {
  return {{"x", Expression::variable(0)}, {"y", Expression::variable(1)}, {"α", 3}};
}

inline Expression formula(std::string_view text) { return parse_formula(text, xy_scope()); }
inline Expression condition(std::string_view text) { return parse_condition(text, xy_scope()); }

}  // namespace dynkin::testing
