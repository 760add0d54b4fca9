// Formulas with floor, ceil or round. Their derivatives miss the slope that the steps add up to.
#pragma once

#include "models/formulas/expression.hpp"

namespace dynkin::geometry {

bool is_rounding(Op op);
bool has_staircase(const Expression& formula);
/// With each rounding left out.
Expression unrounded(const Expression& formula);

}  // namespace dynkin::geometry
