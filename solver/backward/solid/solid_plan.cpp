#include "solver/backward/solid/solid_plan.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/jumps.hpp"
#include "solver/backward/region/lattice_foci.hpp"

namespace dynkin::backward {

namespace {

constexpr int least_solid_cells = 4;
constexpr double longest_whole_range = 1e6;

/// The farthest state that the chain can be in, or land on, towards a side. A side that is not the
/// domain's is rounded outwards. Beyond, jumps that overshoot an exit land on nodes too, since
/// another exit may hold there.
double outermost_state(const SolidRegion& region, const SideIndex& index) {
  const Case& problem = *region.problem;
  const Range& domain = problem.domain[index.axis];
  const double outward = index.outward();
  const Side& side = region.side(index);
  const double edge =
      outward * std::min(outward * geometry::last_whole_state(side.position, -outward),
                         outward * geometry::last_whole_state(
                                       index.end == 0 ? domain.lower : domain.upper, outward));
  if (side.is_open()) return edge;
  const bool is_exit = std::ranges::any_of(problem.exits, [&](const Exit& exit) {
    return geometry::on_hyperplane(forgiving(exit.condition), index.axis, edge).is(1);
  });
  double beyond = 0;
  for (const Event& event : problem.model.events) {
    const double jump = outward * event.change[index.axis];
    const bool is_barred = jump == 1 && geometry::on_hyperplane(event.rate, index.axis, edge).is(0);
    if (!is_barred) beyond = std::max(beyond, is_exit ? jump - 1 : jump);
  }
  return edge + outward * beyond;
}

std::optional<std::vector<double>> solid_lattice_nodes(const SolidRegion& region, int axis,
                                                       const SolidAxis& line,
                                                       const LatticeDetail& detail) {
  const Case& problem = *region.problem;
  mesh::LatticeRule rule{problem.starts[0][axis],
                         line.step,
                         line.period,
                         {outermost_state(region, {axis, 0}), outermost_state(region, {axis, 1})}};
  rule.fineness = detail.fineness;
  rule.foci = with_longest_jumps(region.foci[axis], problem.model, axis);
  std::vector<double> nodes = lattice_nodes(line.smooth, rule);
  if (!detail.keeps_whole_ranges) return nodes;
  const Range all{nodes.front(), nodes.back()};
  for (const Range& range : region.whole_ranges[axis]) {
    const double skipped = std::ceil((std::max(range.lower, all.lower) - all.lower) / line.step);
    const double last = std::floor((std::min(range.upper, all.upper) - all.lower) / line.step);
    if (last - skipped > longest_whole_range) return std::nullopt;
    for (double k = skipped; k <= last; ++k) nodes.push_back(all.lower + k * line.step);
  }
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

}  // namespace

SolidIndex SolidPlan::cells(double size) const {
  SolidIndex all{};
  for (int axis = 0; axis < 3; ++axis)
    all[axis] = std::max(static_cast<int>(std::lround(size * shares[axis])), least_solid_cells);
  return all;
}

SolidPlan ungraded_solid_plan(const SolidRegion& region) {
  SolidPlan plan{{region.axis_map(0), region.axis_map(1), region.axis_map(2)}};
  // By the root, since a short axis needs some cells too.
  for (int axis = 0; axis < 3; ++axis)
    plan.shares[axis] = std::sqrt(plan.maps[axis].stretched_length());
  const double mean = std::cbrt(plan.shares[0] * plan.shares[1] * plan.shares[2]);
  for (double& share : plan.shares) share /= mean;
  return plan;
}

std::optional<SolidGrid> solid_grid(const SolidRegion& region, const SolidPlan& plan,
                                    const SolidIndex& cells, const LatticeDetail& detail) {
  const auto smooth = [&](int axis) {
    const Axis line(plan.maps[axis], cells[axis]);
    return SolidAxis{line, line.nodes()};
  };
  SolidGrid grid{{smooth(0), smooth(1), smooth(2)}};
  for (int axis = 0; axis < 3 && region.is_chain(); ++axis) {
    SolidAxis& line = grid.axes[axis];
    line.step = lattice_step(*region.problem, axis);
    line.period = plan.periods[axis];
    std::optional<std::vector<double>> nodes = solid_lattice_nodes(region, axis, line, detail);
    if (!nodes) return std::nullopt;
    line.nodes = std::move(*nodes);
  }
  return grid;
}

}  // namespace dynkin::backward
