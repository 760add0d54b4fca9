#include "solver/report/backward/zoom.hpp"

#include <algorithm>
#include <limits>

#include "solver/output/plot_scale.hpp"

namespace dynkin::report {

using namespace backward;

namespace {

/// The features within the grid, and a few nodes around them so that it always has a width.
Range feature_range(const std::vector<double>& nodes, const std::vector<PlanePoint>& features,
                    std::size_t axis) {
  Range range{nodes.back(), nodes.front()};
  for (const PlanePoint& point : features) {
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

bool is_cut(SideKind kind) { return kind == SideKind::cut_off || kind == SideKind::escape; }

/// A side that is not reported, such as the end of a conserved quantity's line, counts as a wall.
/// But a variable that fitted coordinates have replaced may run out to any of their cut-offs.
SideKind kind_of_side(const std::vector<SideReport>& sides, const std::string& variable,
                      bool upper) {
  const auto found = std::ranges::find_if(sides, [&](const SideReport& side) {
    return side.variable == variable && side.upper == upper;
  });
  if (found != sides.end()) return found->kind;
  const bool may_be_cut = sides.size() > 2 && std::ranges::any_of(sides, is_cut, &SideReport::kind);
  return may_be_cut ? SideKind::cut_off : SideKind::wall;
}

/// The grid is finest where the solution changes, so its middle is worth seeing, within reason.
Range with_margin(Range range, const std::vector<double>& nodes, double margin) {
  const double width = range.upper - range.lower;
  const double low = std::clamp(nodes[nodes.size() / 3], range.lower - 3 * margin * width,
                                range.lower - margin * width);
  const double high = std::clamp(nodes[2 * nodes.size() / 3], range.upper + margin * width,
                                 range.upper + 3 * margin * width);
  return {std::max(low, nodes.front()), std::min(high, nodes.back())};
}

}  // namespace

std::array<PlotAxis, 2> zoomed_axes(const GridFields& grid, const std::vector<SideReport>& sides,
                                    const std::vector<PlanePoint>& starts,
                                    const std::vector<PlanePoint>& features, double margin) {
  std::array<PlotAxis, 2> axes;
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const std::vector<double>& nodes = grid.axes[axis];
    const SideKind below = kind_of_side(sides, grid.axis_names[axis], false);
    const SideKind above = kind_of_side(sides, grid.axis_names[axis], true);
    Range range = feature_range(nodes, features, axis);
    if (!is_cut(below)) range.lower = nodes.front();
    if (!is_cut(above)) range.upper = nodes.back();
    range = with_margin(range, nodes, margin);

    const auto [least, most] =
        std::ranges::minmax(starts, {}, [&](const PlanePoint& at) { return at[axis]; });
    const bool log = nodes.front() > 0 && least[axis] > 0 && 40 * most[axis] < range.upper;
    if (log) range.lower = std::max(nodes.front(), least[axis] * most[axis] / range.upper);
    const PlotAxis tight{.log = log, .window = range};
    const double overhang = grid.axes[1].size() > 1 ? 0.025 : 0;
    axes[axis] = {
        .label = grid.axis_names[axis],
        .log = log,
        .window = Range{output::axis_value(tight, below == SideKind::exit ? -overhang : 0),
                        output::axis_value(tight, above == SideKind::exit ? 1 + overhang : 1)}};
  }
  return axes;
}

PlanePoint node_position(const GridFields& grid, std::size_t node) {
  return {grid.axes[0][node % grid.axes[0].size()], grid.axes[1][node / grid.axes[0].size()]};
}

const std::vector<double>& field_values(const GridFields& grid, const std::string& name) {
  static const std::vector<double> none;
  const auto found = std::ranges::find(grid.fields, name, &Field::name);
  return found == grid.fields.end() ? none : found->values;
}

std::vector<double> resolved_values(const GridFields& grid, const std::string& field) {
  std::vector<double> values = field_values(grid, field);
  const bool is_time = !field.starts_with("probability_");
  const std::vector<double>& errors =
      field_values(grid, is_time ? "error_mean_time" : "error_probability");
  const std::vector<double>& times = field_values(grid, "mean_time");
  for (std::size_t node = 0; node < std::min(values.size(), errors.size()); ++node) {
    const bool lost =
        is_time ? times[node] != 0 && errors[node] > 0.5 * times[node] : errors[node] > 0.5;
    if (lost) values[node] = std::numeric_limits<double>::quiet_NaN();
  }
  return values;
}

}  // namespace dynkin::report
