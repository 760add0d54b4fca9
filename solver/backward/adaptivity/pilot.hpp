// A quick monotone solve, on every rank alike, from which the cut-off and the grading are chosen.
#pragma once

#include "solver/backward/adaptivity/dual_weights.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

struct Pilot {
  Region region;
  Grid grid;
  Discretisation discretisation;
  DualWeights duals;
};

Pilot solve_pilot(const Region& region, const Grid& grid, const GoalFunctionals& goals);
/// On the ungraded grid of this spacing.
Pilot solve_pilot(const Region& region, double spacing, const GoalFunctionals& goals);

/// The region's own maps, with cells of about this length in the stretched coordinates.
Grid ungraded_grid(const Region& region, double spacing);

/// The lines of the grid just beyond all the starts, in the direction of a side.
int line_beyond_starts(const Region& region, const Grid& grid, const SideIndex& side);

}  // namespace dynkin::backward
