#include "solver/backward/adaptivity/masks.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/chain/periods.hpp"

namespace dynkin::backward {

namespace {

/// The lines of `coarse` on either side of x.
std::array<int, 2> lines_about(const std::vector<double>& coarse, double x) {
  const int above = static_cast<int>(std::ranges::lower_bound(coarse, x) - coarse.begin());
  const int last = static_cast<int>(coarse.size()) - 1;
  return {std::max(above - 1, 0), std::min(above, last)};
}

/// The rows at the corners of the pilot's cell that holds a point.
std::array<int, 4> rows_about(const Discretisation& pilot, const PlanePoint& point) {
  const auto [left, right] = lines_about(pilot.axes[0], point[0]);
  const auto [lower, upper] = lines_about(pilot.axes[1], point[1]);
  return {pilot.row_at({left, lower}), pilot.row_at({right, lower}), pilot.row_at({left, upper}),
          pilot.row_at({right, upper})};
}

/// Calls `visit(from, to, loss)` with the most that any goal loses if a link leads to the hub
/// instead.
template <class Visit>
void for_each_loss(const Pilot& pilot, const Visit& visit) {
  const Generator& generator = pilot.discretisation.generator;
  const RateMatrix& matrix = generator.matrix;
  const auto loss = [&](int from, double rate, const auto& value_beyond) {
    double largest = 0;
    for (const Goal& goal : pilot.duals.goals) {
      if (!(goal.weights[from] > 0)) continue;
      const double own =
          goal.weights[from] * std::abs(rate * (value_beyond(goal) - goal.field[pilot.duals.hub]));
      largest = std::isnan(own) ? INFINITY : std::max(largest, own);
    }
    return largest;
  };
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int j = matrix.columns[k];
      visit(i, j, loss(i, matrix.rates[k], [j](const Goal& goal) { return goal.field[j]; }));
    }
  }
  for (const Outflow& outflow : generator.outflows) {
    const double own = loss(outflow.row, outflow.rate,
                            [&](const Goal& goal) { return goal.on_boundary(outflow); });
    for (const int row : rows_about(pilot.discretisation, outflow.at)) visit(outflow.row, row, own);
  }
}

/// Per row: rows are left out from the least important on, while the links to them lose less than
/// `allowed`. A row's importance is the binary exponent of the largest loss among its links.
std::vector<char> important_rows(const Pilot& pilot, double allowed) {
  constexpr int grades = 200;  // down from a loss of 1
  std::vector<int> grade(pilot.discretisation.generator.matrix.rows(), grades);
  for (const Probe& start : pilot.discretisation.starts) {
    for (const auto& [row, weight] : start.rows) grade[row] = 0;
  }
  for_each_loss(pilot, [&](int from, int to, double loss) {
    const int own = loss > 0 ? std::max(-std::ilogb(loss), 0) : grades;
    for (const int row : {from, to}) grade[row] = std::min(grade[row], own);
  });
  Vector lost(grades + 1);  // if the rows up to each grade are kept
  for_each_loss(pilot, [&](int from, int to, double loss) {
    for (int kept = grade[from]; kept < grade[to]; ++kept) lost[kept] += loss;
  });
  int last = grades;
  while (last > 0 && lost[last - 1] <= allowed) --last;
  std::vector<char> important;
  for (const int own : grade) important.push_back(own <= last ? 1 : 0);
  return important;
}

/// On an axis that `wraps`, the last node is the first again.
std::vector<char> dilated(const std::vector<char>& kept, const Patch& all, int axis, int reach,
                          bool wraps = false) {
  std::vector<char> wider(kept.size());
  const int last = all.count[axis] - 1;
  all.for_each([&](const GridIndex& node) {
    if (kept[all.offset(node)] == 0) return;
    for (const int centre : {node[axis], node[axis] - last, node[axis] + last}) {
      GridIndex near = node;
      for (near[axis] = std::max(centre - reach, 0); near[axis] <= std::min(centre + reach, last);
           ++near[axis])
        wider[all.offset(near)] = 1;
      if (!wraps) break;
    }
  });
  return wider;
}

/// A pole's value comes from all the nodes about it, so they are kept together.
std::vector<char> with_whole_pole(std::vector<char> kept, Patch all, int radius) {
  const Patch middle{{0, 0}, {std::min(radius + 1, all.count[0]), all.count[1]}};
  bool is_needed = false;
  middle.for_each([&](const GridIndex& node) { is_needed |= kept[all.offset(node)] != 0; });
  middle.for_each([&](const GridIndex& node) { kept[all.offset(node)] = is_needed ? 1 : 0; });
  return kept;
}

}  // namespace

std::optional<NodeMask> node_mask(const Pilot& pilot,
                                  const std::array<std::vector<double>, 2>& axes, double allowed,
                                  int margin) {
  const Discretisation& coarse = pilot.discretisation;
  if (pilot.duals.overflow) return std::nullopt;
  const auto point = [&](const GridIndex& node) {
    return PlanePoint{axes[0][node[0]], axes[1][node[1]]};
  };
  NodeMask mask;
  const PlanePoint hub = coarse.point_of_row(pilot.duals.hub);
  for (const int axis : {0, 1}) mask.hub[axis] = lines_about(axes[axis], hub[axis])[1];
  if (pilot.region.stops(point(mask.hub))) return std::nullopt;

  const std::vector<char> important = important_rows(pilot, allowed);
  const Patch all{{0, 0}, {static_cast<int>(axes[0].size()), static_cast<int>(axes[1].size())}};
  all.for_each([&](const GridIndex& node) {
    bool matters = node == mask.hub;
    for (const int row : rows_about(coarse, point(node))) matters |= important[row] != 0;
    mask.core.push_back(matters ? 1 : 0);
  });
  const Topology topology = pilot.region.topology();
  mask.kept =
      dilated(dilated(mask.core, all, 0, margin), all, 1, margin, topology != Topology::box);
  if (topology == Topology::disc) mask.kept = with_whole_pole(std::move(mask.kept), all, margin);
  // The margin's coarse nodes could not hold paths back from a rare exit that does not matter.
  all.for_each([&](const GridIndex& node) {
    if (!pilot.region.stops(point(node))) return;
    mask.kept[all.offset(node)] = pilot.duals.rare ? mask.core[all.offset(node)] : 1;
  });
  return mask;
}

std::optional<StateMask> state_mask(const Pilot& pilot, double allowed, int margin) {
  if (pilot.duals.overflow) return std::nullopt;
  const Discretisation& coarse = pilot.discretisation;
  const Patch all{{0, 0}, coarse.nodes()};
  std::vector<char> kept = important_rows(pilot, allowed);
  for (const int axis : {0, 1}) kept = dilated(kept, all, axis, margin);
  const auto keeps = [kept, all, axes = coarse.axes](const State& state) {
    const PlanePoint point = in_plane(state);
    return kept[all.offset(
               {lines_about(axes[0], point[0])[1], lines_about(axes[1], point[1])[1]})] != 0;
  };
  return StateMask{keeps, state_of(coarse.point_of_row(pilot.duals.hub), pilot.region.dimension())};
}

GridIndex periods_of(const Region& region) {
  const Grid grid = ungraded_grid(region, tuning::truncation.coarse_spacing);
  return lattice_periods(region,
                         graded_lattice(region, grid, {1, 1}, tuning::lattices.least_fineness));
}

}  // namespace dynkin::backward
