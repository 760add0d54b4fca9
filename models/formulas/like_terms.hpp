// Collects the like terms of every sum in a formula. After a change of variables, (y + t) - y is
// then t, where doubles would keep nothing of a small t beside a large y.
#pragma once

#include "models/formulas/expression.hpp"

namespace dynkin {

/// Coefficients that cancel to round-off become 0.
Expression with_like_terms_collected(const Expression& formula);

}  // namespace dynkin
