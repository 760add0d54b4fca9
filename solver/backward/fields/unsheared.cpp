#include "solver/backward/fields/unsheared.hpp"

#include <algorithm>
#include <cmath>

#include "solver/linear/partition.hpp"

namespace dynkin::backward {

namespace {

/// The places of the nodes on the exit's own line, and on the first and last lines across it.
std::vector<double> unsheared_axis(const FittedCoordinates& shear, const GridFields& whole) {
  const int axis = shear.across;
  std::vector<double> places;
  for (const int moving : {0, 1}) {
    for (const double position : whole.axes[moving]) {
      PlanePoint node{whole.axes[0].front(), whole.axes[1].front()};
      node[moving] = position;
      places.push_back(shear.case_point(node)[axis]);
      if (moving == axis) node[1 - axis] = whole.axes[1 - axis].back();
      places.push_back(shear.case_point(node)[axis]);
    }
  }
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places;
}

}  // namespace

GridFields unsheared(const FittedCoordinates& shear, const GridFields& whole) {
  const int axis = shear.across;
  GridFields result{whole.axes, whole.axis_names, {}, {}, {}, {}};
  result.axes[axis] = unsheared_axis(shear, whole);
  const linear::GridIndex nodes{static_cast<int>(result.axes[0].size()),
                                static_cast<int>(result.axes[1].size())};
  const auto [left, right] = own_range(linear::Sharing::all_ranks, nodes[0]);
  const linear::Patch piece =
      linear::Patch{{std::min(left, nodes[0] - 1), 0}, {std::max(right - left, 1), nodes[1]}}.grown(
          0, 1, nodes);
  result.first = piece.first;
  result.count = piece.count;
  for (const Field& field : whole.fields) result.fields.push_back({field.name, 1, {}});
  const linear::Patch lattice{{0, 0}, whole.count};
  const std::vector<double>& line = whole.axes[axis];
  piece.for_each([&](const linear::GridIndex& node) {
    const double t = shear.from_case({result.axes[0][node[0]], result.axes[1][node[1]]})[axis];
    const double inside = std::clamp(t, line.front(), line.back());
    linear::GridIndex above = node;
    above[axis] = static_cast<int>(std::ranges::lower_bound(line, inside) - line.begin());
    linear::GridIndex below = above;
    if (line[above[axis]] > inside) --below[axis];
    const double share =
        below == above ? 0 : (inside - line[below[axis]]) / (line[above[axis]] - line[below[axis]]);
    for (std::size_t f = 0; f < whole.fields.size(); ++f) {
      const std::vector<double>& values = whole.fields[f].values;
      result.fields[f].values.push_back(
          std::lerp(values[lattice.offset(below)], values[lattice.offset(above)], share));
    }
    result.blanked.push_back(t != inside ? 1 : whole.blanked[lattice.offset(below)]);
  });
  return result;
}

}  // namespace dynkin::backward
