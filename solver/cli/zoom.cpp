#include "solver/cli/zoom.hpp"

#include <algorithm>

namespace dynkin::cli {

namespace {

/// The landmarks within the grid, and a few nodes around them so that it always has a width.
Range landmark_range(const std::vector<double>& nodes, const std::vector<Point>& landmarks,
                     std::size_t axis) {
  Range range{nodes.back(), nodes.front()};
  for (const Point& point : landmarks) {
    if (point[axis] < nodes.front() || point[axis] > nodes.back()) continue;
    range = {std::min(range.lower, point[axis]), std::max(range.upper, point[axis])};
  }
  if (range.lower > range.upper) return {nodes.front(), nodes.back()};
  const std::ptrdiff_t last = std::ssize(nodes) - 1;
  const std::ptrdiff_t low = std::ranges::lower_bound(nodes, range.lower) - nodes.begin();
  const std::ptrdiff_t high = std::ranges::lower_bound(nodes, range.upper) - nodes.begin();
  const std::ptrdiff_t missing = (last / 5 + 2 - (high - low)) / 2;
  if (missing <= 0) return range;
  return {nodes[std::max<std::ptrdiff_t>(low - missing, 0)], nodes[std::min(high + missing, last)]};
}

}  // namespace

Domain zoom_window(const GridFields& grid, const std::vector<SideReport>& sides,
                   const std::vector<Point>& landmarks, double margin) {
  Domain window;
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const std::vector<double>& nodes = grid.axes[axis];
    const auto is_cut = [&](bool upper) {
      return std::ranges::any_of(sides, [&](const SideReport& side) {
        return side.variable == grid.axis_names[axis] && side.upper == upper &&
               (side.kind == SideKind::cut_off || side.kind == SideKind::escape);
      });
    };
    Range range = landmark_range(nodes, landmarks, axis);
    if (!is_cut(false)) range.lower = nodes.front();
    if (!is_cut(true)) range.upper = nodes.back();
    const double extra = margin * (range.upper - range.lower);
    window[axis] = {std::max(range.lower - extra, nodes.front()),
                    std::min(range.upper + extra, nodes.back())};
  }
  return window;
}

Point node_position(const GridFields& grid, std::size_t node) {
  return {grid.axes[0][node % grid.axes[0].size()], grid.axes[1][node / grid.axes[0].size()]};
}

const std::vector<double>& field_values(const GridFields& grid, const std::string& name) {
  static const std::vector<double> none;
  const auto found = std::ranges::find(grid.fields, name, &Field::name);
  return found == grid.fields.end() ? none : found->values;
}

}  // namespace dynkin::cli
