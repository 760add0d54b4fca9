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

/// The row of each node, counting those that are kept; -1 for the others.
inline std::vector<int> row_numbers(const std::vector<char>& kept) {
  std::vector<int> rows;
  rows.reserve(kept.size());
  int next = 0;
  for (const char is_kept : kept) rows.push_back(is_kept != 0 ? next++ : -1);
  return rows;
}

}  // namespace dynkin::backward
