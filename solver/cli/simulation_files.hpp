// The files and figures that show simulated paths.
#pragma once

#include "solver/monte_carlo/simulation.hpp"
#include "solver/output/figure.hpp"
#include "solver/output/files.hpp"

namespace dynkin::cli {

/// exits.csv: how, when and where each kept path ended.
OutputFile exits_file(const Case& problem, const Simulation& simulation);

/// paths.vtp: the whole paths, with the time along them.
OutputFile paths_file(const Simulation& simulation);

/// Sample paths and the distribution of the exit time, for the first few starts.
std::vector<Figure> simulation_figures(const Case& problem, const Simulation& simulation);

}  // namespace dynkin::cli
