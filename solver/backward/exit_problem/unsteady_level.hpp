// The exit problems on one mesh, for a process that depends on time.
#pragma once

#include <optional>
#include <string>

#include "solver/backward/adaptivity/level_snapshots.hpp"
#include "solver/backward/exit_problem/exit_level.hpp"

namespace dynkin::backward {

/// The level's discretisation becomes that of the start time, whole on every rank.
ExitLevel solve_unsteady_level(const Truncation& truncation, MeshLevel mesh,
                               const std::optional<ExitLevel>& coarser);

/// Says so if the steps have failed, or the paths that outlast them keep the answers from the
/// tolerance.
std::optional<std::string> unsteady_failure(const Truncation& truncation, const ExitLevel& level);

/// The largest share of the time's moments that those paths may hold.
double remaining_time_share(const ExitLevel& level);

}  // namespace dynkin::backward
