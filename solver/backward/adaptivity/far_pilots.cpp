#include "solver/backward/adaptivity/far_pilots.hpp"

#include <cmath>
#include <numeric>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/reach.hpp"

namespace dynkin::backward {

int FarGrid::line_at(const SideIndex& side, double share) const {
  const Axis& axis = grid[side.axis];
  const int first = line_beyond(axis.index_of(region.outermost_start(side)), axis.cells(), side);
  const int last = side.end == 0 ? 0 : axis.cells();
  if (const auto& telescope = region.side(side).telescope) {  // it counts as the outer half
    const double onset = axis.index_of(telescope->onset);
    return static_cast<int>(std::lerp(onset, last, 2 * share - 1));
  }
  return first + static_cast<int>(share * (last - first));
}

FarGrid FarGrid::narrowed(std::span<const SideIndex> sides, double share) const {
  Region inner = region;
  GridIndex cells{grid[0].cells(), grid[1].cells()};
  for (const SideIndex& side : sides) {
    const int line = line_at(side, share);
    cells[side.axis] -= side.end == 0 ? line : grid[side.axis].cells() - line;
    inner = inner.with_position(side, grid[side.axis].nodes()[line]);
  }
  return {inner, {Axis(inner.axis_map(0), cells[0]), Axis(inner.axis_map(1), cells[1])}};
}

FarGrid FarGrid::coarsened(double share) const {
  const auto coarser = [&](int axis) {
    return Axis(grid[axis].map(), static_cast<int>(share * grid[axis].cells()));
  };
  return {region, {coarser(0), coarser(1)}};
}

double FarGrid::e_folds(const SideIndex& side, double share) const {
  const Side& here = region.side(side);
  const bool is_infinite = std::isinf(here.limit);
  const double origin = is_infinite ? region.centre(side.axis) : here.limit;
  const double from = is_infinite ? origin + side.outward() * region.scale(side.axis)
                                  : region.outermost_start(side);
  const double to = grid[side.axis].nodes()[line_at(side, share)];
  return here.telescope ? here.telescope->e_folds(from, to)
                        : std::abs(std::log((to - origin) / (from - origin)));
}

FarGrid far_grid(const Region& region) {
  const Region farthest = with_reach(region, tuning::far_field.reach);
  return {farthest, ungraded_grid(farthest, tuning::far_field.spacing)};
}

std::optional<FarGrid> with_telescopes(const FarGrid& far) {
  if (far.region.problem().solve.process == Process::chain) return std::nullopt;
  std::optional<FarGrid> longer;
  for (const SideIndex& side : far.region.open_sides()) {
    if (const auto telescope = far_telescope(far.region, side, far.grid[1 - side.axis].nodes()))
      longer = {longer.value_or(far).region.with_telescope(side, *telescope), far.grid};
  }
  return longer;
}

Absorption absorption(const FarGrid& far) {
  const Discretisation pilot = monotone_discretisation(far.region, far.grid);
  const LinearSystem system(pilot.generator.matrix, LinearMethod::subtraction_free);
  const Vector rates = pilot.generator.rates_into(pilot.generator.never());
  Vector occupation = system.solve_transposed(pilot.start_source(Vector(pilot.starts.size(), 1)));
  Vector field = system.solve(rates);
  const std::vector<double> never = pilot.at_starts(field, pilot.generator.never());
  return {std::reduce(occupation.begin(), occupation.end()),
          std::reduce(never.begin(), never.end()), occupation, std::move(field), pilot.axes};
}

}  // namespace dynkin::backward
