// The fields of an exit problem on a chain's kept states.
#pragma once

#include "solver/backward/exit_problem/time_law.hpp"
#include "solver/backward/states/state_moments.hpp"

namespace dynkin::backward {

/// Fills `space` and `space_by_time`. States from which many paths are lost have no values. A table
/// keeps the states with the longest `occupation`. Collective.
ExitSolution with_state_fields(ExitSolution solution, const Case& problem, const StateLevel& level,
                               StateMoments moments, const TimeLaw& law, const Vector& occupation,
                               bool escapes);

}  // namespace dynkin::backward
