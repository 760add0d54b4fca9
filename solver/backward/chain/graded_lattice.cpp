#include "solver/backward/chain/graded_lattice.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/lattice_axis.hpp"
#include "models/geometry/jumps.hpp"
#include "solver/backward/region/lattice_foci.hpp"

namespace dynkin::backward {

namespace {

double states_along(const GradedLattice& lattice, int axis) {
  return (lattice.axes[axis].back() - lattice.axes[axis].front()) / lattice.step[axis] + 1;
}

/// A side that is not the domain's is rounded outwards, so that an exit's first states are nodes.
double last_state(const Region& region, const SideIndex& index) {
  const Range& domain = region.problem().domain[index.axis];
  const double outward = index.outward();
  const double own = -outward * geometry::last_whole_state(region.side(index).position, -outward);
  const double allowed =
      outward * geometry::last_whole_state(index.end == 0 ? domain.lower : domain.upper, outward);
  return outward * std::min(-own, allowed);
}

mesh::LatticeRule lattice_rule(const Region& region, int axis, int period, double fineness) {
  const Case& problem = region.problem();
  mesh::LatticeRule rule{problem.starts[0][axis],
                         lattice_step(problem, axis),
                         period,
                         {last_state(region, {axis, 0}), last_state(region, {axis, 1})}};
  rule.fineness = fineness;
  rule.foci = with_longest_jumps(region.singularities().whole_states[axis], problem.model, axis);
  return rule;
}

}  // namespace

double GradedLattice::states() const { return states_along(*this, 0) * states_along(*this, 1); }

bool GradedLattice::is_whole(int axis) const { return states_along(*this, axis) == nodes()[axis]; }

GradedLattice padded(GradedLattice lattice, const Region& region, int runs) {
  constexpr double shrinkage = 0.7;  // the last rows are of first order, so their cells are small
  for (const SideIndex& side : region.open_sides()) {
    std::vector<double>& nodes = lattice.axes[side.axis];
    const std::size_t period = lattice.period[side.axis];
    if (region.side(side).kind == SideKind::escape || nodes.size() < 3 * period) continue;
    if (side.end == 0) std::ranges::reverse(nodes);
    nodes.pop_back();  // the last run may be partial, or close to the one before
    while (nodes.size() > 2 * period &&
           std::abs(nodes.back() - nodes[nodes.size() - period]) > lattice.run(side.axis))
      nodes.pop_back();
    const double run = side.outward() * lattice.run(side.axis);
    double skipped = (nodes.back() - nodes[nodes.size() - 1 - period]) / run;
    for (int k = 0; k <= runs; ++k, skipped *= shrinkage) {
      for (std::size_t r = 0; r < period; ++r)
        nodes.push_back(nodes[nodes.size() - period] + run * std::ceil(skipped));
    }
    if (side.end == 0) std::ranges::reverse(nodes);
  }
  return lattice;
}

GradedLattice bisected(GradedLattice lattice) {
  lattice.mask.reset();
  for (const int axis : {0, 1}) {
    const double step = lattice.step[axis];
    const double run = lattice.run(axis);
    std::vector<double> nodes;
    for (const double x : lattice.axes[axis]) {
      const double skipped = nodes.empty() ? 0 : (x - nodes.back() - step) / run;
      if (skipped >= 1) {
        const double first = nodes.back() + step + run * std::floor(skipped / 2);
        for (int k = 0; k < lattice.period[axis]; ++k) nodes.push_back(first + k * step);
      }
      nodes.push_back(x);
    }
    lattice.axes[axis] = std::move(nodes);
  }
  return lattice;
}

GradedLattice graded_lattice(const Region& region, const Grid& grid, const GridIndex& period,
                             double fineness) {
  GradedLattice lattice{{{{0}, {0}}}, {1, 1}, period};
  for (int axis = 0; axis < region.dimension(); ++axis) {
    const mesh::LatticeRule rule = lattice_rule(region, axis, period[axis], fineness);
    lattice.axes[axis] = lattice_nodes(grid[axis], rule);
    lattice.step[axis] = rule.step;
  }
  return lattice;
}

}  // namespace dynkin::backward
