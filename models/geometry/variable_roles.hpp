// The part that a variable plays in a case: whether an exit or a wall acts on it, and whether the
// answers depend on it.
#pragma once

#include <vector>

#include "models/case.hpp"

namespace dynkin::geometry {

/// Whether the event changes the variable by an amount that is random or depends on the state.
bool is_varied(const Event& event, int variable);

/// Whether an exit's condition depends on the variable.
bool is_watched(const Case& problem, int variable);

/// Whether it takes the domain, and not the rates or an exit, to keep the variable in its range.
bool has_wall(const Case& problem, int variable);

/// Whether nothing moves it once it is on its lower bound.
bool can_die_out(const Case& problem, int variable);

/// Of the free variables, those on which the exits or the totals depend, and all that drive them.
/// It is all of them if there are none such, or if the exit points are asked for.
std::vector<int> watched_variables(const Case& problem, const std::vector<int>& free);

}  // namespace dynkin::geometry
