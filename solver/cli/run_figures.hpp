#pragma once

#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/output/figure.hpp"

namespace dynkin::cli {

/// Maps of the probabilities and the mean time, or curves on a grid with one axis; and the law of
/// the exit time.
std::vector<Figure> run_figures(const Case& problem, const ExitSolution& solution);

}  // namespace dynkin::cli
