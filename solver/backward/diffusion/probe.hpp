// Interpolation at a point, line by line, through free nodes and the exits' crossing points only.
#pragma once

#include "solver/backward/diffusion/grid_rows.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

/// On `points` points per axis; two give weights that are not negative.
Probe probe_at(const Region& region, const Grid& grid, const GridRows& rows,
               const PlanePoint& point, int points);

}  // namespace dynkin::backward
