// A masked level's fields on all of its nodes, so that pictures show the whole region.
#pragma once

#include <optional>

#include "solver/backward/exit_problem/exit_level.hpp"

namespace dynkin::backward {

/// Only its fields are set. Empty if there is no mask, or if too many nodes lie outside it.
/// Collective.
std::optional<ExitLevel> filled_level(const Truncation& truncation, const ExitLevel& level);

}  // namespace dynkin::backward
