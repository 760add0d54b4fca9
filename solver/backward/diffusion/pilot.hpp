// A quick monotone solve, on every rank alike, from which the cut-off and the grading are chosen.
#pragma once

#include "solver/backward/diffusion/goals.hpp"
#include "solver/backward/diffusion/region.hpp"

namespace dynkin {

struct Pilot {
  Grid grid;
  Discretisation discretisation;
  Appraisal appraisal;

  Pilot(const Region& region, Grid pilot_grid, const Aims& aims);
};

/// The region's own maps, with cells of about this length in the stretched coordinates.
Grid ungraded_grid(const Region& region, double spacing);

/// The lines of the grid just beyond all the starts, in the direction of a side.
int line_beyond_starts(const Region& region, const Grid& grid, const SideIndex& side);

}  // namespace dynkin
