// A chain of 3 to 12 variables, solved on the states that matter. These are collective, and answer
// as their counterparts in backward.hpp do. A chain that is far too large is refused with an
// InputError; take_census (states/census.hpp) tells that beforehand.
#pragma once

#include "solver/backward/backward.hpp"

namespace dynkin::backward {

/// Random starts must have been expanded, here and below.
ExitSolution solve_by_states(const Case& problem, const SolveOptions& options = {});

/// Each level loses about a hundredth as many paths as the one before.
ConvergenceStudy study_by_states(const Case& problem, int levels, const Progress& progress = {});

QuasiStationary distribution_by_states(const Case& problem, const Progress& progress = {},
                                       double seconds = 0);

}  // namespace dynkin::backward
