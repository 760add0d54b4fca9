// The equilibria that concern a case: those where its process can be, exits included.
#pragma once

#include "solver/flow/equilibria.hpp"

namespace dynkin::flow {

/// Leaves out those beyond a line that no path crosses, and continua that exist only because a
/// negative rate counts as 0. With more than two variables, conserved totals have the values of the
/// starts, and the eigenvalues are those of the motion that keeps them.
Equilibria case_equilibria(const Case& problem);

}  // namespace dynkin::flow
