// What a process that depends on time gives beyond the answers at its starts: fields at the start
// time and, with a period, answers and fields for every time of year.
#pragma once

#include "solver/backward/exit_problem/exit_level.hpp"

namespace dynkin::backward {

/// Adds the seasons, and with `fields` all fields. Collective.
ExitSolution with_unsteady_results(ExitSolution solution, const Case& whole, const Subproblem& part,
                                   const Truncation& truncation,
                                   const Refinement<ExitLevel>& refined, bool fields);

}  // namespace dynkin::backward
