// From the masses of a quasi-stationary distribution to its density, its confidence regions and
// the places where it leaves.
#pragma once

#include "solver/backward/backward.hpp"
#include "solver/backward/generator/slowest_mode.hpp"
#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

/// Collective.
std::vector<ConfidenceRegion> confidence_regions(Sharing sharing, const Vector& masses,
                                                 const Vector& densities);

/// Fills in `fields`, `preview`, `regions` and `exit_points`. Collective.
QuasiStationary with_density(QuasiStationary result, const Case& problem, const Subproblem& part,
                             const Discretisation& discretisation, const SlowestMode& mode);

}  // namespace dynkin::backward
