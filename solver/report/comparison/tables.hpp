// The comparison of methods as tables.
#pragma once

#include <vector>

#include "solver/comparison/comparison.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// "P(extinct)", "mean time", ...
std::string quantity_label(const Case& problem, const comparison::Quantity& quantity);

/// A table for each start, with the probabilities, the mean time and whatever else disagrees; then
/// the methods that were skipped, and the conclusion.
std::vector<Block> comparison_text(const Case& problem,
                                   const std::vector<comparison::MethodResult>& results,
                                   const comparison::Comparison& checks);

}  // namespace dynkin::report
