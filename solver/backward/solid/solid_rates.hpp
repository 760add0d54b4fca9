// Typed rates that are negative where a process of three variables goes.
#pragma once

#include <optional>
#include <string>

#include "solver/backward/solid/solid_pilot.hpp"

namespace dynkin::backward {

/// The warning for one at a node that the pilot's paths visit. A lattice has nodes that the chain
/// cannot reach, so there it counts only at a start, or where a jump leads from a sound state.
std::optional<std::string> negative_solid_rate(const SolidRegion& region, const SolidPilot& pilot);

}  // namespace dynkin::backward
