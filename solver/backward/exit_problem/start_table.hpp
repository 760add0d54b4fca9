// The outcomes of all of a case's starts, put together from its subproblems.
#pragma once

#include <vector>

#include "solver/backward/region/subproblem.hpp"
#include "solver/outcome.hpp"

namespace dynkin::backward {

/// Starts with an immediate outcome are filled in; the others are undefined.
std::vector<StartOutcome> blank_outcomes(const Case& problem);

/// `all`, with the subproblem's starts replaced by `solved`.
std::vector<StartOutcome> with_outcomes(std::vector<StartOutcome> all, const Subproblem& part,
                                        const std::vector<StartOutcome>& solved);

}  // namespace dynkin::backward
