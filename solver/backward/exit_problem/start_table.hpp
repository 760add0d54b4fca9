// The outcomes of all of a case's starts, put together from its subproblems.
#pragma once

#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

/// Starts with an immediate outcome are filled in; the others are undefined.
std::vector<StartOutcome> blank_outcomes(const Case& problem);

/// `all`, with the subproblem's starts replaced by `solved`.
std::vector<StartOutcome> with_outcomes(std::vector<StartOutcome> all, const Subproblem& part,
                                        const std::vector<StartOutcome>& solved);

/// Likewise for each season, which `all` gains if it has none.
std::vector<Season> with_seasons(const Case& problem, std::vector<Season> all,
                                 const Subproblem& part, const std::vector<Season>& solved);

}  // namespace dynkin::backward
