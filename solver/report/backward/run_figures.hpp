#pragma once

#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// False if the only exit is certain, so that its probability is not worth a look.
bool has_competing_outcomes(const backward::ExitSolution& solution);

/// Maps of the probabilities and the mean time, or curves on a grid with one axis; and the law of
/// the exit time.
std::vector<Figure> run_figures(const Case& problem, const backward::ExitSolution& solution);

}  // namespace dynkin::report
