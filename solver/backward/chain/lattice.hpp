// The generator of a jump process, with a row for each of its states:
//   (L u)(n) = sum over events of rate(n) (u(n + change) - u(n)).
#pragma once

#include "solver/backward/chain/state_space.hpp"
#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

/// Rows are in the lexical order of the states. Their indices, by which they are dissected and
/// drawn, are those of the first two variables.
Discretisation discretise_chain(const Case& problem, const StateSpace& space);

}  // namespace dynkin::backward
