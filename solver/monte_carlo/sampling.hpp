#pragma once

#include "solver/monte_carlo/simulation.hpp"

namespace dynkin::monte_carlo {

/// All the work for one start that is random or lies in no exit. `options` has its seed and its
/// threads filled in, and any time budget in it is this start's own.
StartSimulation sample_start(const Case& problem, std::size_t start,
                             const SimulationOptions& options, const Progress& progress);

}  // namespace dynkin::monte_carlo
