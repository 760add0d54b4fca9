// What the noise-free flow says of the states that are left out.
#pragma once

#include <optional>
#include <vector>

#include "models/case.hpp"

namespace dynkin::backward {

/// The variables along which the flow from the state runs off to infinity. None, unless it is
/// proved that no exit holds out there, whatever the noise does to the other variables.
std::vector<int> runaway_axes(const Case& problem, const State& state);

/// The states nearest to the flow's attractors, outside the exits, that a path from a
/// start may reach. A path that gets there may stay very long.
std::vector<State> wells_of(const Case& problem);

/// A state from which no exit can be reached, if a start becomes one when it loses a species or
/// all.
std::optional<State> trap_by_extinction(const Case& problem);

}  // namespace dynkin::backward
