// Some of a planar chain's states, as the nodes of a tensor grid.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "models/geometry/jump_list.hpp"
#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

struct GradedLattice {
  std::array<std::vector<double>, 2> axes;
  GridIndex step{1, 1};    ///< between states
  GridIndex period{1, 1};  ///< nodes this far apart in an axis's list are of one residue class
  std::optional<NodeMask> mask{};
  /// Where jumps can overshoot a slanted exit, stencils end as deep in it as they can land.
  bool lands_deep = false;
  double tail = geometry::usual_tail;  ///< of random jumps

  GridIndex nodes() const {
    return {static_cast<int>(axes[0].size()), static_cast<int>(axes[1].size())};
  }
  Patch all() const { return {{0, 0}, nodes()}; }
  PlanePoint point(const GridIndex& node) const { return {axes[0][node[0]], axes[1][node[1]]}; }
  /// The least distance between nodes of one residue class.
  double run(int axis) const { return 1.0 * step[axis] * period[axis]; }
  /// The number of states in its box.
  double states() const;
  /// Whether its nodes on this axis are all the states.
  bool is_whole(int axis) const;
};

/// With a further run of nodes in the middle of each gap, and no mask.
GradedLattice bisected(GradedLattice lattice);

/// With this many further runs of nodes beyond each reflecting cut-off. Windows
/// shrink towards the end of an axis, and their errors then arise where no path goes.
GradedLattice padded(GradedLattice lattice, const Region& region, int runs);

/// The states nearest to a smooth grid. `fineness` is as mesh::LatticeRule takes it.
GradedLattice graded_lattice(const Region& region, const Grid& grid, const GridIndex& period,
                             double fineness);

}  // namespace dynkin::backward
