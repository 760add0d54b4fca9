// The exit points on a level of a grid or a graded lattice in three variables.
#pragma once

#include "solver/backward/exit_problem/exit_level.hpp"

namespace dynkin::backward {

/// Adds their means, spreads and laws to the level's starts, and keeps the first start's
/// occupation. `cut_error` is relative. Throws linear::LinearSolveError if an iteration fails.
ExitLevel with_solid_points(ExitLevel level, const Case& problem, double cut_error);

}  // namespace dynkin::backward
