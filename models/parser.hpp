// Formulas and conditions from text. Faults are InputErrors that quote the text.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "models/expression.hpp"

namespace dynkin {

/// What each name stands for. These names match exactly; functions and keywords in any letter case.
using Scope = std::map<std::string, Expression, std::less<>>;

Expression parse_formula(std::string_view text, const Scope& scope);
Expression parse_condition(std::string_view text, const Scope& scope);

/// Whether the name is taken by a function, a constant or a keyword.
bool is_reserved(std::string_view name);

}  // namespace dynkin
