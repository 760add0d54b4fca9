// The starts of a case with more than two variables that are solved together, in as few as will do.
#pragma once

#include <vector>

#include "models/geometry/reduction.hpp"
#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

/// For all starts that do not have their outcome at once. Each part's problem is a whole case,
/// whose random starts are still clouds. Throws InputError if a total turns a wall aslant.
std::vector<Subproblem> reduced_subproblems(const Case& problem, geometry::Removal removal);

/// Throws InputError if a case of more than two variables depends on time.
void require_steady_space(const Case& problem);

}  // namespace dynkin::backward
