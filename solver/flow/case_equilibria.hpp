// The equilibria that concern a case: those where its process can be, exits included.
#pragma once

#include "solver/flow/equilibria.hpp"

namespace dynkin::flow {

/// Leaves out those beyond a line that no path crosses, and continua that exist only because a
/// negative rate counts as 0.
Equilibria case_equilibria(const Case& problem);

}  // namespace dynkin::flow
