#include "solver/backward/adaptivity/pilot.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/chain/collocation.hpp"
#include "solver/backward/chain/monotone_rows.hpp"
#include "solver/backward/diffusion/assembly.hpp"
#include "solver/backward/unsteady/averaged.hpp"

namespace dynkin::backward {

namespace {

GradedLattice pilot_lattice(const Region& region, const Grid& grid) {
  return graded_lattice(region, grid, {1, 1}, tuning::lattices.least_fineness);
}

Discretisation high_order_discretisation(const Region& region, const Grid& grid, int order) {
  if (region.problem().solve.process == Process::diffusion)
    return discretise_diffusion(region, grid, {.order = order, .look_for_traps = true});
  return collocate_chain(region, pilot_lattice(region, grid), order, Sharing::alone);
}

Discretiser monotone_discretiser(const Region& region, const Grid& grid) {
  if (region.problem().solve.process == Process::diffusion)
    return [&grid](const Region& now) { return discretise_diffusion(now, grid, pilot_scheme); };
  return [lattice = pilot_lattice(region, grid)](const Region& now) {
    return monotone_chain(now, lattice);
  };
}

}  // namespace

Discretisation monotone_discretisation(const Region& region, const Grid& grid) {
  const Discretiser discretise = monotone_discretiser(region, grid);
  return region.timeline() == nullptr ? discretise(region)
                                      : averaged_pilot({region, discretise, discretise});
}

std::vector<double> Pilot::grid_indices(int axis) const {
  std::vector<double> indices(last_line(axis) + 1);
  std::iota(indices.begin(), indices.end(), 0);
  if (discretisation.differences) return indices;
  for (int line = 1; line < last_line(axis); ++line)
    indices[line] = grid[axis].index_of(discretisation.axes[axis][line]);
  indices.back() = grid[axis].cells();
  return indices;
}

double Pilot::line_at(int axis, double x) const {
  if (discretisation.differences) return grid[axis].index_of(x);
  const std::vector<double>& nodes = discretisation.axes[axis];
  return static_cast<double>(std::ranges::lower_bound(nodes.begin(), nodes.end() - 1, x) -
                             nodes.begin());
}

Pilot solve_pilot(const Region& region, const Grid& grid, const GoalFunctionals& goals,
                  std::optional<int> degree) {
  if (region.timeline() != nullptr) degree.reset();  // a mean over time needs positive weights
  Discretisation discretisation = degree ? high_order_discretisation(region, grid, *degree)
                                         : monotone_discretisation(region, grid);
  DualWeights duals = dual_weights(region.problem(), discretisation, goals);
  for (Goal& goal : duals.goals) {
    for (double& weight : goal.weights) weight = degree ? std::abs(weight) : weight;
  }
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
    return Axis(map, region.has_cheap_cells() ? tuning::pilot.line_factor * cells : cells);
  };
  return {axis(0), axis(1)};
}

int line_beyond(double start_line, int last_line, const SideIndex& side) {
  return std::clamp(static_cast<int>(std::round(start_line + 2 * side.outward())), 0, last_line);
}

}  // namespace dynkin::backward
