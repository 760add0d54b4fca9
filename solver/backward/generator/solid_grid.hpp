// The nodes of a problem in three variables: a product of axes, the first of which varies fastest.
#pragma once

#include <array>
#include <utility>
#include <vector>

#include "mesh/lattice_axis.hpp"
#include "solver/linear/rate_matrix.hpp"

namespace dynkin::backward {

using SolidIndex = std::array<int, 3>;

/// Nodes of one axis, each with a weight.
using AxisWeights = std::vector<std::pair<int, long double>>;

/// A diffusion's nodes are those of the smooth axis. A chain's are states, graded like them.
struct SolidAxis {
  mesh::Axis smooth;
  std::vector<double> nodes;
  int step = 0;    ///< between states; 0 for a diffusion
  int period = 1;  ///< nodes this far apart in the list are of one residue class

  int count() const { return static_cast<int>(nodes.size()); }
  double run() const { return 1.0 * step * period; }
  double states() const { return (nodes.back() - nodes.front()) / step + 1; }
  bool is_whole() const { return step > 0 && states() == count(); }

  /// Where a jump from a node lands.
  mesh::LatticePlace place(int from, double jump) const {
    return mesh::lattice_place(nodes, step, period, from, jump);
  }
  /// For the value at a state, from at most `points` nodes: an odd number, or 2. It is constant
  /// past the ends.
  AxisWeights interpolation(const mesh::LatticePlace& at, int points) const;
  /// The same at any position of either kind of axis.
  AxisWeights interpolation(double position, int points) const;
  /// What the slope at a node gains when a centred window drops its point farthest against
  /// `direction`.
  AxisWeights upwinding(int node, int direction, int points) const;
};

struct SolidGrid {
  std::array<SolidAxis, 3> axes;

  SolidIndex counts() const { return {axes[0].count(), axes[1].count(), axes[2].count()}; }
  double size() const { return 1.0 * axes[0].count() * axes[1].count() * axes[2].count(); }
  int rows() const { return static_cast<int>(size()); }
  int stride(int axis) const {
    return axis == 0 ? 1 : axes[0].count() * (axis == 1 ? 1 : axes[1].count());
  }
  int row(const SolidIndex& node) const {
    return node[0] + axes[0].count() * (node[1] + axes[1].count() * node[2]);
  }
  SolidIndex node(int row) const {
    return {row % stride(1), row / stride(1) % axes[1].count(), row / stride(2)};
  }
  State point(const SolidIndex& node) const {
    return {axes[0].nodes[node[0]], axes[1].nodes[node[1]], axes[2].nodes[node[2]]};
  }

  /// The product of weights along each axis, as weights on rows.
  std::vector<std::pair<int, double>> product(const std::array<AxisWeights, 3>& weights) const;
};

/// A field at the nodes of another grid, by interpolation from `points` nodes along each axis.
linear::Vector transferred(linear::Vector field, const SolidGrid& from, const SolidGrid& to,
                           int points);

}  // namespace dynkin::backward
