// The files that hold simulated paths.
#pragma once

#include "solver/monte_carlo/simulation.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// exits.csv: how, when and where each kept path ended.
OutputFile exits_file(const Case& problem, const monte_carlo::Simulation& simulation);

/// paths.vtp: the whole paths, with the time along them. For one or two variables.
OutputFile paths_file(const monte_carlo::Simulation& simulation);

}  // namespace dynkin::report
