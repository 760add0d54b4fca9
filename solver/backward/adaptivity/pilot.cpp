#include "solver/backward/adaptivity/pilot.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/diffusion/assembly.hpp"

namespace dynkin::backward {

Pilot solve_pilot(const Region& region, const Grid& grid, const GoalFunctionals& goals) {
  Discretisation discretisation = discretise_diffusion(region, grid, pilot_scheme);
  DualWeights duals = dual_weights(region.problem(), discretisation, goals);
  return {region, grid, std::move(discretisation), std::move(duals)};
}

Pilot solve_pilot(const Region& region, double spacing, const GoalFunctionals& goals) {
  return solve_pilot(region, ungraded_grid(region, spacing), goals);
}

Grid ungraded_grid(const Region& region, double spacing) {
  const auto axis = [&](int k) {
    const AxisMap map = region.axis_map(k);
    if (k == region.dimension()) return Axis(map, 0);
    const int cells = static_cast<int>(std::clamp(map.stretched_length() / spacing,
                                                  tuning::pilot.least_length / spacing,
                                                  tuning::pilot.most_cells));
    return Axis(map, region.dimension() == 1 ? tuning::pilot.line_factor * cells : cells);
  };
  return {axis(0), axis(1)};
}

int line_beyond_starts(const Region& region, const Grid& grid, const SideIndex& side) {
  const Axis& axis = grid[side.axis];
  const double line = std::round(axis.index_of(region.outermost_start(side)) + 2 * side.outward());
  return std::clamp(static_cast<int>(line), 0, axis.cells());
}

}  // namespace dynkin::backward
