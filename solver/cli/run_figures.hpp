#pragma once

#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/output/figure.hpp"

namespace dynkin::cli {

/// False if the only exit is certain, so that its probability is not worth a look.
bool has_a_choice_of_ends(const ExitSolution& solution);

/// Maps of the probabilities and the mean time, or curves on a grid with one axis; and the law of
/// the exit time.
std::vector<Figure> run_figures(const Case& problem, const ExitSolution& solution);

}  // namespace dynkin::cli
