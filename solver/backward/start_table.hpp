// The outcomes of all of a case's starts, put together from its charts.
#pragma once

#include <vector>

#include "solver/backward/chart.hpp"
#include "solver/outcome.hpp"

namespace dynkin {

/// Starts with an immediate outcome are filled in; the others are undefined.
std::vector<StartOutcome> blank_outcomes(const Case& problem);

void enter_outcomes(const Chart& chart, const std::vector<StartOutcome>& solved,
                    std::vector<StartOutcome>& all);

/// The first chart. Throws InputError if no start has anything to solve.
Chart leading_chart(const Case& problem);

}  // namespace dynkin
