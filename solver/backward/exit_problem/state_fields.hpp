// The fields of an exit problem on a chain's kept states.
#pragma once

#include "solver/backward/exit_problem/time_law.hpp"
#include "solver/backward/states/state_moments.hpp"

namespace dynkin::backward {

/// The mean time in each state.
struct StateTimes {
  const Vector& from_all_starts;
  Vector from_first_start;
};

/// Fills `space` and `space_by_time`. States from which many paths are lost have no values. A table
/// keeps the states in which the paths from all starts spend the most time. Collective.
ExitSolution with_state_fields(ExitSolution solution, const Case& problem, const StateLevel& level,
                               StateMoments moments, const TimeLaw& law, StateTimes times,
                               bool escapes);

}  // namespace dynkin::backward
