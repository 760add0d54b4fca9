// A quick monotone solve, on every rank alike, from which the cut-off and the grading are chosen.
#pragma once

#include "solver/backward/adaptivity/dual_weights.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

/// On the grid for a diffusion, and on the graded lattice under it for a chain. Every node has a
/// row, the first axis fastest. A process that depends on time is averaged (unsteady/averaged.hpp).
Discretisation monotone_discretisation(const Region& region, const Grid& grid);

struct Pilot {
  Region region;
  Grid grid;
  Discretisation discretisation;
  DualWeights duals;

  int last_line(int axis) const { return discretisation.nodes()[axis] - 1; }
  /// The grid's index at each line of nodes.
  std::vector<double> grid_indices(int axis) const;
  /// The number of the line at x, which need not be whole.
  double line_at(int axis, double x) const;
};

/// Monotone, unless it is to have this order, or a chain this degree. Its weights are then the
/// sizes of the scheme's own, whose ripples carry errors farther than the paths go.
Pilot solve_pilot(const Region& region, const Grid& grid, const GoalFunctionals& goals,
                  std::optional<int> degree = std::nullopt);
/// On the ungraded grid of this spacing.
Pilot solve_pilot(const Region& region, double spacing, const GoalFunctionals& goals);

/// The region's own maps, with cells of about this length in the stretched coordinates.
Grid ungraded_grid(const Region& region, double spacing);

/// The line just beyond all the starts, in the direction of a side, if the outermost is on the line
/// `start_line`.
int line_beyond(double start_line, int last_line, const SideIndex& side);

}  // namespace dynkin::backward
