#pragma once

#include "solver/monte_carlo/simulation.hpp"

namespace dynkin::monte_carlo {

/// What a reader of one start's estimates must know, and why any of them is undefined.
std::vector<std::string> start_warnings(const Case& problem, const SimulationOptions& options,
                                        const StartSimulation& start);

}  // namespace dynkin::monte_carlo
