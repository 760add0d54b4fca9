// Exit problems in one or two variables: truncate the domain, refine to the tolerance, and make the
// answers and the fields of the best level.
#pragma once

#include "solver/backward/backward.hpp"
#include "solver/backward/region/subproblem.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

/// The solution for the subproblem's own starts; it has none if the times overflow. Only the first
/// part that has fields looks for negative rates and gives fields by time. Throws linear::Cancelled
/// if a limit is passed before there is any result.
ExitSolution solve_planar(const Case& whole, const Subproblem& part, const SolveOptions& options,
                          linear::Deadline deadline, bool is_first);

}  // namespace dynkin::backward
