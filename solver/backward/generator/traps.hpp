// States from which no outcome can be reached would make the matrix singular. They are found on the
// graph of positive rates, and stopped with the outcome "never leaves".
#pragma once

#include <vector>

#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

/// Those of the marked rows from which the links lead to no other row. Collective.
std::vector<char> closed_part(const RateMatrix& matrix, std::vector<char> trapped);

/// 1 for each local row that is trapped. The generator's rates must not be negative.
std::vector<char> find_traps(const Generator& generator);

Discretisation with_traps_stopped(Discretisation discretisation, const std::vector<char>& trapped);

}  // namespace dynkin::backward
