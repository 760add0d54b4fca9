// Exit problems in three variables, on grids or graded lattices. Under a launcher each rank solves
// the whole problem. No start may have its outcome at once.
#pragma once

#include "solver/backward/backward.hpp"

namespace dynkin::backward {

/// As solve_exits. Throws InputError if the exits do not suit, or no lattice fits, and
/// linear::Cancelled if a limit is passed before there is any result.
ExitSolution solve_on_solid(const Case& whole, const SolveOptions& options);

ConvergenceStudy study_on_solid(const Case& problem, int levels, const Progress& progress);

std::vector<SideReport> solid_side_reports(const Case& problem);

}  // namespace dynkin::backward
