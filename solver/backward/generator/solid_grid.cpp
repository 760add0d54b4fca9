#include "solver/backward/generator/solid_grid.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/local_coordinate.hpp"
#include "mesh/stencil.hpp"

namespace dynkin::backward {

namespace {

/// The nodes of one residue class about a place, as many on either side as fit.
struct CentredWindow {
  std::vector<int> nodes;
  std::vector<double> offsets;
  mesh::LocalCoordinate coordinate;

  CentredWindow(const SolidAxis& axis, const mesh::LatticePlace& at, int points) {
    const int half = std::min(
        {(points - 1) / 2, at.node / axis.period, (axis.count() - 1 - at.node) / axis.period});
    if (half == 0) return;
    for (int k = -half; k <= half; ++k) {
      nodes.push_back(at.node + k * axis.period);
      offsets.push_back(axis.nodes[nodes.back()] - axis.nodes[at.node] - at.shift);
    }
    coordinate = {offsets.front(), -at.shift, offsets.back(), axis.run() * half};
  }

  AxisWeights with(const mesh::LongWeights& weights) const {
    AxisWeights pairs;
    for (std::size_t k = 0; k < nodes.size(); ++k) pairs.emplace_back(nodes[k], weights[k]);
    return pairs;
  }
};

}  // namespace

AxisWeights SolidAxis::interpolation(const mesh::LatticePlace& at, int points) const {
  const int next = at.node + (at.shift > 0 ? period : -period);
  if (at.shift == 0 || next < 0 || next >= count()) return {{at.node, 1}};
  if (const CentredWindow window(*this, at, points); !window.nodes.empty())
    return window.with(window.coordinate.interpolation(window.offsets));
  const double share = at.shift / (nodes[next] - nodes[at.node]);
  return {{at.node, 1 - share}, {next, share}};
}

AxisWeights SolidAxis::interpolation(double position, int points) const {
  if (step > 0) return interpolation(place(0, position - nodes.front()), points);
  const double index = smooth.index_of(position);
  points = std::min(points, count());
  const int first =
      std::clamp(static_cast<int>(std::floor(index + 1 - points / 2.0)), 0, count() - points);
  mesh::Weights offsets{};
  for (int k = 0; k < points; ++k) offsets[k] = first + k - index;
  const mesh::Weights weights = mesh::polynomial_stencil(std::span(offsets).first(points)).value;
  AxisWeights pairs;
  for (int k = 0; k < points; ++k) pairs.emplace_back(first + k, weights[k]);
  return pairs;
}

AxisWeights SolidAxis::upwinding(int node, int direction, int points) const {
  const CentredWindow window(*this, {node, 0}, points);
  if (window.nodes.empty()) return {};
  return window.with(
      window.coordinate.slope_change(window.offsets, direction > 0 ? 0 : window.nodes.size() - 1));
}

std::vector<std::pair<int, double>> SolidGrid::product(
    const std::array<AxisWeights, 3>& weights) const {
  std::vector<std::pair<int, double>> on_rows;
  for (const auto& [k, third] : weights[2]) {
    for (const auto& [j, second] : weights[1]) {
      for (const auto& [i, first] : weights[0])
        on_rows.emplace_back(row({i, j, k}), static_cast<double>(first * second * third));
    }
  }
  return on_rows;
}

linear::Vector transferred(linear::Vector field, const SolidGrid& from, const SolidGrid& to,
                           int points) {
  for (int axis = 0; axis < 3; ++axis) {
    const std::size_t run = to.stride(axis);  // the earlier axes are the new grid's already
    const std::size_t before = from.axes[axis].count();
    const std::size_t after = to.axes[axis].count();
    const std::size_t blocks = field.size() / run / before;
    linear::Vector next(blocks * after * run);
    for (std::size_t i = 0; i < after; ++i) {
      for (const auto& [j, weight] :
           from.axes[axis].interpolation(to.axes[axis].nodes[i], points)) {
        for (std::size_t block = 0; block < blocks; ++block) {
          for (std::size_t r = 0; r < run; ++r) {
            next[(block * after + i) * run + r] +=
                static_cast<double>(weight) * field[(block * before + j) * run + r];
          }
        }
      }
    }
    field = std::move(next);
  }
  return field;
}

}  // namespace dynkin::backward
