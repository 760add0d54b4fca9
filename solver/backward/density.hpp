// From the masses of a quasi-stationary distribution to its density, its confidence regions and
// the places where it leaves.
#pragma once

#include "solver/backward/backward.hpp"
#include "solver/backward/chart.hpp"
#include "solver/backward/slowest_mode.hpp"

namespace dynkin {

/// Fills in `fields`, `preview`, `regions` and `exit_points`. Collective.
void add_density(const Case& problem, const Chart& chart, const Discretisation& discretisation,
                 const SlowestMode& mode, QuasiStationary& result);

}  // namespace dynkin
