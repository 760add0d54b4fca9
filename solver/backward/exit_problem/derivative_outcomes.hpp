// The derivatives of a level's answers, from those of its moments, by the chain rule:
//   (W / P)' = (W' - (W / P) P') / P,   sd' = (M' / 2 - T T') / sd.
#pragma once

#include "solver/backward/derivatives/varied_meshes.hpp"
#include "solver/backward/exit_problem/exit_level.hpp"

namespace dynkin::backward {

/// Levels take steps of one and of two units in turn, so their changes show what the step costs. A
/// level that is exact takes both. Collective.
std::vector<StartOutcome> with_derivatives(const ExitLevel& level, const LinearSystem& system,
                                           const VariedMeshes& meshes);

}  // namespace dynkin::backward
