// The probability of an outcome by a time, to relative accuracy however small it is. With a rate
// L above all total rates, and P = I - A / L, which has no negative entry,
//   F(t) = sum over n of Poisson(n; L t) u_n,   u_0 = 0,   u_(n+1) = P u_n + r / L.
// Nothing is subtracted, but it takes about L t products (Jensen 1953).
#pragma once

#include <optional>
#include <vector>

#include "solver/backward/generator/discretisation.hpp"
#include "solver/outcome.hpp"

namespace dynkin::backward {

/// [time][start]. Nothing, if it would take too long. Collective.
std::optional<std::vector<std::vector<Estimate>>> uniformised(const Discretisation& discretisation,
                                                              int outcome,
                                                              std::span<const double> times);

}  // namespace dynkin::backward
