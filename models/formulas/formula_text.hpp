#pragma once

#include <span>
#include <string>

#include "models/formulas/expression.hpp"

namespace dynkin {

/// The formula as a user would type it, with few parentheses and numbers to 12 digits.
std::string formula_text(const Expression& formula, std::span<const std::string> variables);

}  // namespace dynkin
