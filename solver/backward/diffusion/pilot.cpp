#include "solver/backward/diffusion/pilot.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/diffusion/assembly.hpp"

namespace dynkin {

Pilot::Pilot(const Region& region, Grid pilot_grid, const Aims& aims)
    : grid(std::move(pilot_grid)),
      discretisation(discretise_diffusion(region, grid, pilot_scheme)),
      appraisal(appraise(region.problem(), discretisation, aims)) {}

Grid ungraded_grid(const Region& region, double spacing) {
  const auto axis = [&](int k) {
    const AxisMap map = region.axis_map(k);
    if (k == region.dimension()) return Axis(map, 0);
    const int cells =
        static_cast<int>(std::clamp(map.stretched_length() / spacing, 9 / spacing, 200.0));
    return Axis(map, region.dimension() == 1 ? 8 * cells : cells);
  };
  return {axis(0), axis(1)};
}

int line_beyond_starts(const Region& region, const Grid& grid, const SideIndex& side) {
  const Axis& axis = grid[side.axis];
  const double line = std::round(axis.index_of(region.outermost_start(side)) + 2 * side.outward());
  return std::clamp(static_cast<int>(line), 0, axis.cells());
}

}  // namespace dynkin
