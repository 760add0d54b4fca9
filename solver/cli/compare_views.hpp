// The comparison of methods as tables and figures.
#pragma once

#include <vector>

#include "solver/comparison/comparison.hpp"
#include "solver/output/figure.hpp"
#include "solver/output/text.hpp"

namespace dynkin::cli {

/// A table for each start, with the probabilities, the mean time and whatever else disagrees; then
/// the methods that were skipped, and the conclusion.
std::vector<Block> comparison_text(const Case& problem, const std::vector<MethodResult>& results,
                                   const Comparison& comparison);

std::vector<Figure> comparison_figures(const Case& problem, const Comparison& comparison);

}  // namespace dynkin::cli
