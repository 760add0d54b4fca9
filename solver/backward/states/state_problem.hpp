// What the questions on a chain's states share: the checks of the case, and the warnings.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solver/backward/region/subproblem.hpp"
#include "solver/backward/states/state_level.hpp"

namespace dynkin::backward {

/// The chain from the starts that do not have their outcome at once; there may be none. Throws
/// InputError if it depends on time.
Subproblem state_problem(const Case& problem);

/// For each exit, false if it is proved that no path from a start can take it.
std::vector<char> possible_exits(const Case& problem);

/// Collective.
std::optional<std::string> negative_state_rate(const Case& problem, const StateLevel& level);

/// The ends of the sentence "the tolerance was not reached ...".
inline constexpr const char* no_room_for_states =
    "the states that are left out still matter, and more would not fit in memory; `dynkin "
    "simulate` "
    "has no such limit";
inline constexpr const char* unproved_iteration =
    "the iteration cannot prove more, as the exits are too rare or the rates too far apart for "
    "its round-off, and factors of so many states do not fit";

}  // namespace dynkin::backward
