// The laws of the exit points, from meshes that resolve them.
#pragma once

#include "solver/backward/backward.hpp"
#include "solver/backward/exit_problem/exit_level.hpp"

namespace dynkin::backward {

/// Makes the starts' laws proper. If the first `is_shown`, a steady level's mesh is halved along
/// its paths until it is resolved or time runs out, and a warning says if it is not. Collective.
ExitSolution with_resolved_laws(ExitSolution solution, const Truncation& truncation,
                                const ExitLevel& level, bool is_shown, const Progress& progress);

}  // namespace dynkin::backward
