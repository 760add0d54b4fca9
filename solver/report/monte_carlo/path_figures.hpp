// The figures of simulated paths.
#pragma once

#include "solver/monte_carlo/simulation.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// Sample paths and the distribution of the exit time, for the first few starts.
std::vector<Figure> simulation_figures(const Case& problem,
                                       const monte_carlo::Simulation& simulation);

}  // namespace dynkin::report
