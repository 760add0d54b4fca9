// Nodes x(i) that are evenly spaced in the index i of a smooth map. Derivatives are taken in i:
//   u_x = u_i / x',   u_xx = (u_ii - (x''/x') u_i) / x'^2.
#pragma once

#include <array>
#include <vector>

#include "mesh/grading.hpp"
#include "mesh/stretch.hpp"

namespace dynkin::mesh {

/// xi(x) runs from xi(lower) to xi(upper) as the grading of i/cells runs from 0 to 1.
struct AxisMap {
  double lower = 0;
  double upper = 0;
  Stretch stretch;
  Grading grading;
  /// Of an angle. Its cells are all alike, and even in number, so that every node has an opposite.
  bool is_periodic = false;

  Jet xi(double x) const { return is_periodic ? Jet{x, 1, 0} : stretch.at(x); }
  double stretched_length() const { return xi(upper).value - xi(lower).value; }
};

class Axis {
 public:
  /// With no cells, the axis is the one node `lower`: the second axis of a 1D grid.
  Axis(AxisMap map, int cells);

  const AxisMap& map() const { return map_; }
  int cells() const { return static_cast<int>(nodes_.size()) - 1; }
  const std::vector<double>& nodes() const { return nodes_; }
  double spacing(int i) const { return spacing_[i]; }  ///< x'
  double bend(int i) const { return bend_[i]; }        ///< x''/x'

  double index_of(double x) const;
  /// Between nodes, by Hermite interpolation of order 6.
  double position(double index) const;

  /// The map that shares its cells out as `wanted` asks, given between these indices of this axis.
  AxisMap regraded(const std::vector<double>& indices, const std::vector<double>& wanted,
                   const Smoothing& smoothing) const;

 private:
  AxisMap map_;
  std::vector<double> nodes_;
  std::vector<double> spacing_;
  std::vector<double> bend_;
};

using Grid = std::array<Axis, 2>;

}  // namespace dynkin::mesh
