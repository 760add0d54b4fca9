#include "solver/backward/fields/resample.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mesh/stencil.hpp"
#include "solver/linear/partition.hpp"

namespace dynkin::backward {

namespace {

constexpr int resampling_points = 6;
/// A slanted or curved exit needs this many cells to look smooth.
constexpr int least_resampled_cells = 192;

/// Half of the cells are shared out as the old nodes are, and half evenly among the middle 80%.
std::vector<double> covering_axis(const Expression& position, const mesh::Grid& grid, int cells) {
  const Tape tape({&position, 1});
  std::vector<double> places;
  for (const double second : grid[1].nodes()) {
    for (const double first : grid[0].nodes())
      tape.evaluate(PlanePoint{first, second}, {&places.emplace_back(), 1});
  }
  std::ranges::sort(places);
  const std::size_t count = places.size();
  const double lower = places[count / 10];
  const double upper = places[count - 1 - count / 10];
  for (std::size_t k = 0; k < count; ++k)
    places.push_back(std::lerp(lower, upper, static_cast<double>(k) / static_cast<double>(count)));
  std::ranges::sort(places);
  std::vector<double> nodes;
  for (int k = 0; k <= cells; ++k) {
    const double x = places[(places.size() - 1) * k / cells];
    if (nodes.empty() || x > nodes.back() + 1e-9 * (upper - lower)) nodes.push_back(x);
  }
  return nodes;
}

/// Interpolation along one axis, in its node index.
struct LineWeights {
  int cell = 0;
  double fraction = 0;
  int first = 0;
  int count = 0;
  mesh::Weights weights{};
};

LineWeights line_weights(const mesh::Axis& axis, double x) {
  const double index = axis.index_of(x);
  LineWeights line{std::min(static_cast<int>(index), axis.cells() - 1)};
  line.fraction = index - line.cell;
  line.count = std::min(resampling_points, axis.cells() + 1);
  line.first = std::clamp(line.cell + 1 - line.count / 2, 0, axis.cells() + 1 - line.count);
  mesh::Weights offsets{};
  for (int k = 0; k < line.count; ++k) offsets[k] = line.first + k - index;
  line.weights = mesh::polynomial_stencil(std::span(offsets).first(line.count)).value;
  return line;
}

/// The polynomial's value, kept within the range of its points. Only a hump or a dip in the cell
/// itself may pass that range, by as much as a parabola would.
double limited_value(const double* values, const LineWeights& line) {
  const double sum = std::inner_product(values, values + line.count, line.weights.begin(), 0.0);
  if (!std::isfinite(sum)) return NAN;
  auto [lower, upper] = std::ranges::minmax(std::span(values, line.count));
  if (const int k = line.cell - line.first; k > 0 && k + 2 < line.count) {
    const auto [less, more] =
        std::minmax({values[k] - values[k - 1], values[k + 1] - values[k + 2]});
    upper += std::max(less, 0.0) / 4;
    lower -= std::clamp(-more / 4, 0.0, std::abs(lower) / 2);
  }
  return std::clamp(sum, lower, upper);
}

/// Where a value that the polynomials need is undefined, the bilinear value from those that are
/// not.
double interpolated(const std::vector<double>& values, int width, const LineWeights& across,
                    const LineWeights& up) {
  std::array<double, resampling_points> column{};
  for (int j = 0; j < up.count; ++j)
    column[j] = limited_value(&values[across.first + (up.first + j) * width], across);
  if (const double value = limited_value(column.data(), up); !std::isnan(value)) return value;
  double sum = 0;
  double total = 0;
  for (const int j : {0, 1}) {
    for (const int i : {0, 1}) {
      const double value = values[across.cell + i + (up.cell + j) * width];
      const double weight =
          std::abs(1 - i - across.fraction) * std::abs(1 - j - up.fraction) + 1e-15;
      if (std::isnan(value)) continue;
      sum += weight * value;
      total += weight;
    }
  }
  return sum / total;
}

}  // namespace

GridFields resampled(const FittedCoordinates& coordinates, const mesh::Grid& grid,
                     const GridFields& whole) {
  GridFields result{whole.axes, whole.axis_names, {}, {}, {}, {}};
  for (const int axis : {0, 1}) {
    const Expression& position = coordinates.to_case[axis];
    const int cells = std::max(grid[axis].cells(), least_resampled_cells);
    result.axes[axis] = position.op() == Op::variable ? mesh::Axis(grid[axis].map(), cells).nodes()
                                                      : covering_axis(position, grid, cells);
  }
  const linear::GridIndex nodes{static_cast<int>(result.axes[0].size()),
                                static_cast<int>(result.axes[1].size())};
  const linear::Patch piece =
      linear::Partition(nodes, linear::Sharing::all_ranks).owned().grown(0, 1, nodes);
  result.first = piece.first;
  result.count = piece.count;
  for (const Field& field : whole.fields) result.fields.push_back({field.name, 1, {}});
  const int width = whole.count[0];
  piece.for_each([&](const linear::GridIndex& node) {
    const PlanePoint q = coordinates.from_case({result.axes[0][node[0]], result.axes[1][node[1]]});
    bool is_outside = false;
    std::array<LineWeights, 2> lines;
    for (const int axis : {0, 1}) {
      const mesh::AxisMap& map = grid[axis].map();
      const double slack = 1e-9 * std::min(map.upper - map.lower, 1.0);
      is_outside |= !(q[axis] >= map.lower - slack && q[axis] <= map.upper + slack);
      lines[axis] = line_weights(grid[axis], std::isnan(q[axis]) ? map.lower : q[axis]);
    }
    for (std::size_t f = 0; f < whole.fields.size(); ++f)
      result.fields[f].values.push_back(
          interpolated(whole.fields[f].values, width, lines[0], lines[1]));
    const auto nearest = [&](int axis) {
      return lines[axis].cell + (lines[axis].fraction > 0.5 ? 1 : 0);
    };
    result.blanked.push_back(is_outside || whole.blanked[nearest(0) + nearest(1) * width] != 0 ? 1
                                                                                               : 0);
  });
  return result;
}

}  // namespace dynkin::backward
