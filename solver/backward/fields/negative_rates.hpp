#pragma once

#include <string>
#include <vector>

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

/// The warning for the first node at which a rate is negative, on any rank. Collective.
std::vector<std::string> negative_rate_warnings(const Case& whole, const Subproblem& part,
                                                const Discretisation& discretisation);

}  // namespace dynkin::backward
