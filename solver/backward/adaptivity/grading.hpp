// Chooses the grading. At order q a line of nodes adds about e = sum of G rate |d^(q+1) u| to a
// goal's error, and the total is least when the cells are shared out in proportion to e^(1/(q+1)).
#pragma once

#include "solver/backward/adaptivity/truncation.hpp"

namespace dynkin::backward {

struct GridPlan {
  std::array<AxisMap, 2> maps;
  double smoothing = 1;
  std::optional<int> pilot_degree{};  ///< as solve_pilot takes it
  double aspect = 1;                  ///< the cells on the first axis over those on the second

  /// For a grid of `size` squared cells, or in one dimension `size`.
  GridIndex cells(double size) const;
  Grid grid(const GridIndex& cells) const {
    return {Axis(maps[0], cells[0]), Axis(maps[1], cells[1])};
  }
};

GridPlan ungraded_plan(const Region& region);

/// Improves a plan by pilots of `pilot_size`, for grids of `size` or more, until it settles.
GridPlan graded_plan(const Truncation& truncation, GridPlan plan, int order, double pilot_size,
                     double size);

}  // namespace dynkin::backward
