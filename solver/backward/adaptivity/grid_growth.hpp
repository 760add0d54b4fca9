// The maps and the cells of ever finer grids, for a diffusion or under a chain's graded lattice.
#pragma once

#include "solver/backward/adaptivity/error_estimate.hpp"
#include "solver/backward/adaptivity/grading.hpp"

namespace dynkin::backward {

/// The geometric mean of the cells on the axes.
double size_of(const GridIndex& cells);
/// With one variable, sizes are larger by this factor.
double size_unit(const Region& region);

struct GridStage {
  GridPlan plan;
  GridIndex cells{};
  double ratio = INFINITY;  ///< of its size to the last stage's
  int number = 0;
  bool confirms = false;  ///< it is only a little finer than the last

  Grid grid() const { return plan.grid(cells); }
};

/// The ungraded plan, graded for the goals, at this order. Its size is `density` times its
/// stretched length, within bounds.
GridStage first_stage(const Truncation& truncation, const GridPlan& even, int order, double density,
                      double largest_size);

/// The factor by which the size grows next, given that the last error was `excess` times the
/// tolerance. Convergence that is `erratic` needs full steps.
double next_growth(const Truncation& truncation, const GridStage& last, int order, double excess,
                   bool erratic);

/// Graded anew, if the excess is large and a pilot could now see more.
GridStage next_stage(const Truncation& truncation, const GridStage& last, int order, double excess,
                     double growth);

/// `erratic` as above: an exit or a kink that falls differently among the nodes of each grid.
APrioriRate a_priori_rate(const Region& region, int order, double ratio, bool erratic);

}  // namespace dynkin::backward
