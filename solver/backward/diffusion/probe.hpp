// Interpolation at a point, line by line, through free nodes and the exits' crossing points only.
#pragma once

#include "solver/backward/diffusion/region.hpp"
#include "solver/backward/generator.hpp"

namespace dynkin {

/// On `points` points per axis; two give weights that are not negative.
Probe probe_at(const Region& region, const Grid& grid, const Partition& partition,
               const Point& point, int points);

}  // namespace dynkin
