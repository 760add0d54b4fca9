// Exit problems of a case with more than two variables. Those that it can do without are removed
// (geometry/reduction.hpp), and the rest decide the method:
//   one or two       the planar solver
//   three            a solid grid for a diffusion; for a chain its states or a graded lattice,
//                    whichever is cheaper, and then the other
//   four and more    a chain's states
#pragma once

#include "solver/backward/backward.hpp"
#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

/// For a part of reduced_subproblems. Its warnings leave out those about nulls. Throws InputError
/// if no method takes it, and linear::Cancelled if a limit is passed before there is any result.
ExitSolution solve_reduced(const Subproblem& part, const SolveOptions& options);

/// These take the whole case, and are of its first part.
ConvergenceStudy study_many_variables(const Case& problem, int levels, const Progress& progress);
/// None where the solver has no box.
std::vector<SideReport> sides_of_many_variables(const Case& problem);

}  // namespace dynkin::backward
