#include "solver/backward/solid/solid_grading.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mesh/stencil.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/solid/solid_parameters.hpp"

namespace dynkin::backward {

namespace {

/// The nodes of one residue class within the smooth axis, and their places in its index.
struct GradedLines {
  int first = 0;
  int period = 1;
  std::vector<double> indices;

  explicit GradedLines(const SolidAxis& axis) : period(axis.period) {
    const AxisMap& map = axis.smooth.map();
    while (first < axis.count() && axis.nodes[first] < map.lower) ++first;
    for (int i = first; i < axis.count() && axis.nodes[i] <= map.upper; i += period)
      indices.push_back(axis.step > 0 ? axis.smooth.index_of(axis.nodes[i]) : i);
  }
  int count() const { return static_cast<int>(indices.size()); }
};

/// The divided difference on the lines from `first`, in units of their mean cell.
mesh::Weights cell_difference(const std::vector<double>& indices, int first, int order) {
  const double cell = (indices[first + order] - indices[first]) / order;
  mesh::Weights weights{};
  for (int k = 0; k <= order; ++k) {
    weights[k] = 1;
    for (int j = 0; j <= order; ++j) {
      if (j != 0) weights[k] *= j * cell;
      if (j != k) weights[k] /= indices[first + k] - indices[first + j];
    }
  }
  return weights;
}

double rate_along(const Discretisation& discretisation, int row, int axis) {
  const RateMatrix& matrix = discretisation.generator.matrix;
  const int line = discretisation.solid->node(row)[axis];
  double sum = 0;
  for (int k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
    if (discretisation.solid->node(matrix.columns[k])[axis] != line) sum += matrix.rates[k];
  }
  return sum;
}

std::vector<double> plane_errors(const Discretisation& discretisation, std::span<const Goal> goals,
                                 int axis, const GradedLines& lines, int order) {
  const SolidGrid& grid = *discretisation.solid;
  std::vector<mesh::Weights> differences;
  for (int first = 0; first + order < lines.count(); ++first)
    differences.push_back(cell_difference(lines.indices, first, order));
  // Differences below this share of a field are round-off, or what an iteration left.
  const auto& iteration = discretisation.generator.matrix.high_order;
  const double noise = iteration ? iteration->tolerance : std::ldexp(1e-14, order);
  const long stride = 1L * grid.stride(axis) * lines.period;
  std::vector<double> errors(lines.count());
  for (int row = 0; row < grid.rows(); ++row) {
    const auto [line, residue] = std::div(grid.node(row)[axis] - lines.first, lines.period);
    if (residue != 0 || line < 0 || line >= lines.count()) continue;
    const int first = std::clamp(line - order / 2, 0, lines.count() - 1 - order);
    const double rate = rate_along(discretisation, row, axis);
    for (const Goal& goal : goals) {
      double difference = 0;
      for (int k = 0; k <= order; ++k)
        difference += differences[first][k] * goal.field[row + (first + k - line) * stride];
      const double error = std::abs(goal.weights[row]) * rate *
                           std::max(std::abs(difference) - noise * std::abs(goal.field[row]), 0.0);
      if (std::isfinite(error)) errors[line] += error;
    }
  }
  return errors;
}

/// Between each two of the lines.
std::vector<double> wanted_planes(const Discretisation& discretisation, std::span<const Goal> goals,
                                  int axis, const GradedLines& lines, int order) {
  const int cells = lines.count() - 1;
  const int visible = discretisation.order() ? order + 1 : tuning::grading.highest_difference;
  std::vector<double> errors =
      plane_errors(discretisation, goals, axis, lines, std::min({order + 1, visible, cells}));
  for (int k = 0; k < std::min(order / 2 - 1, cells / 2); ++k) {
    if (discretisation.solid->axes[axis].step > 0) break;
    errors[k] *= tuning::grading.shifted_stencil_penalty;
    errors[cells - k] *= tuning::grading.shifted_stencil_penalty;
  }
  std::vector<double> wanted(cells);
  for (int i = 0; i < cells; ++i) {
    // Neighbours fill the dips where a difference passes through zero.
    const double error = errors[i] + errors[i + 1] +
                         (errors[std::max(i - 1, 0)] + errors[std::min(i + 2, cells)]) / 4;
    wanted[i] = std::pow(error, 1.0 / std::min(order + 1, visible + 1));
  }
  return wanted;
}

/// In proportion to the totals, within bounds, and with the product 1.
std::array<double, 3> axis_shares(std::array<double, 3> totals) {
  const double least = std::ranges::max(totals) / std::pow(tuning::solids.largest_share, 1.5);
  for (double& total : totals) total = std::max(total, least);
  const double mean = std::cbrt(totals[0]) * std::cbrt(totals[1]) * std::cbrt(totals[2]);
  for (double& total : totals) total /= mean;
  return totals;
}

/// For each node of `fine`, the nearest of `coarse`.
std::vector<int> nearest_nodes(const SolidAxis& coarse, const SolidAxis& fine) {
  std::vector<int> nearest;
  for (const double position : fine.nodes) {
    const AxisWeights weights = coarse.interpolation(position, 2);
    nearest.push_back(std::ranges::max(weights, {}, &AxisWeights::value_type::second).first);
  }
  return nearest;
}

}  // namespace

SolidPlan regraded_solid(SolidPlan plan, const Discretisation& discretisation,
                         std::span<const Goal> goals, int order, double size) {
  constexpr int least_lines = 4;
  const auto& axes = discretisation.solid->axes;
  std::array<std::vector<double>, 3> wanted;
  std::array<double, 3> totals{};
  for (int axis = 0; axis < 3; ++axis) {
    const GradedLines lines(axes[axis]);
    if (lines.count() < least_lines) continue;
    wanted[axis] = wanted_planes(discretisation, goals, axis, lines, order);
    totals[axis] = std::reduce(wanted[axis].begin(), wanted[axis].end());
  }
  if (std::ranges::max(totals) > 0) plan.shares = axis_shares(totals);
  for (int axis = 0; axis < 3; ++axis) {
    if (wanted[axis].empty()) continue;
    std::vector<double> knots = GradedLines(axes[axis]).indices;
    knots.front() = 0;
    knots.back() = axes[axis].smooth.cells();
    plan.maps[axis] = axes[axis].smooth.regraded(knots, wanted[axis], {plan.cells(size)[axis]});
  }
  return plan;
}

Vector spread_weights(const Discretisation& pilot, const Vector& weights, const SolidGrid& grid) {
  const SolidGrid& coarse = *pilot.solid;
  const std::array nearest{nearest_nodes(coarse.axes[0], grid.axes[0]),
                           nearest_nodes(coarse.axes[1], grid.axes[1]),
                           nearest_nodes(coarse.axes[2], grid.axes[2])};
  const auto owner = [&](int row) {
    const auto [i, j, k] = grid.node(row);
    return coarse.row({nearest[0][i], nearest[1][j], nearest[2][k]});
  };
  Vector sharers(coarse.rows());
  for (int row = 0; row < grid.rows(); ++row) ++sharers[owner(row)];
  const Vector live = pilot.generator.on_live_rows(weights);
  Vector spread(grid.rows());
  for (int row = 0; row < grid.rows(); ++row) spread[row] = live[owner(row)] / sharers[owner(row)];
  return spread;
}

}  // namespace dynkin::backward
