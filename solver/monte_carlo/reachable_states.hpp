// The few paths that are kept whole miss places that rarer paths visit. These points stand in for
// such places, so that the model can be checked there at no cost to the paths themselves.
#pragma once

#include <span>
#include <vector>

#include "models/case.hpp"

namespace dynkin::monte_carlo {

/// Points that fixed jumps lead to from the starts without meeting an exit, nearest first, in a box
/// three times as wide as that of `visited`. They are limited in number, and an SDE has none.
std::vector<State> reachable_states(const Case& problem, std::span<const State> visited);

}  // namespace dynkin::monte_carlo
