// Exit problems from random starts. Each is expanded into clouds of points (geometry/start_pieces),
// which the solver takes as one probe each. A coarser rule is solved beside it, and the rules are
// refined until their difference is small beside the tolerance.
#pragma once

#include "solver/backward/backward.hpp"

namespace dynkin::backward {

/// These call solve_exits and study_convergence on the expanded case.
ExitSolution solve_random_starts(const Case& problem, const SolveOptions& options);
ConvergenceStudy study_random_starts(const Case& problem, int levels, const Progress& progress);

}  // namespace dynkin::backward
