// The report of `simulate`.
#pragma once

#include "solver/monte_carlo/simulation.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// `options` are those that it was simulated with.
Report simulate_report(const Case& problem, const monte_carlo::SimulationOptions& options,
                       const Timed<monte_carlo::Simulation>& solved, const Scope& scope = {});

}  // namespace dynkin::report
