// The law of the exit time on a chain's kept states, with the errors of the loss and the iteration.
#pragma once

#include "solver/backward/exit_problem/time_law.hpp"
#include "solver/backward/states/state_moments.hpp"

namespace dynkin::backward {

/// As solve_time_law. Throws linear::LinearSolveError if an iteration fails. Collective.
std::pair<TimeLaw, std::vector<StartOutcome>> state_time_law(StateLevel& level,
                                                             const SolveSettings& settings,
                                                             std::vector<StartOutcome> starts);

}  // namespace dynkin::backward
