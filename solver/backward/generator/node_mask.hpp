// Leaves out the nodes of a grid or a lattice that paths almost never visit. A path that gets to
// one restarts at the hub.
#pragma once

#include <vector>

#include "solver/linear/rate_matrix.hpp"

namespace dynkin::backward {

struct NodeMask {
  std::vector<char> kept;  ///< per node, the first axis fastest
  linear::GridIndex hub{};
  /// Those of them that are too far from the edge to feel it.
  std::vector<char> core{};
};

}  // namespace dynkin::backward
