// Formulas and conditions from text. Faults are InputErrors that quote the text.
#pragma once

#include <string_view>

#include "models/formulas/symbol_table.hpp"

namespace dynkin {

/// The table's names match exactly; functions and keywords in any letter case. Parameters stay
/// symbols in the result, but those that it uses must have values, at which it is checked.
Expression parse_formula(std::string_view text, const SymbolTable& symbols);
Expression parse_condition(std::string_view text, const SymbolTable& symbols);

/// Whether the name is taken by a function, a constant or a keyword.
bool is_reserved(std::string_view name);

}  // namespace dynkin
