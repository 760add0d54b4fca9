// Nested dissection (George 1973) by the rows' indices: order two halves, then the rows that link
// them. Cuts run along the axes or the diagonals. For stencils without corner points a diagonal cut
// is thinner, which about halves the factors.
#pragma once

#include <vector>

#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

struct Dissection {
  /// Rows that are eliminated together. Blocks are listed children first.
  struct Block {
    int first = 0;
    int size = 0;
    int children = 0;
    int descendants = 0;  ///< the blocks just before it
  };
  std::vector<int> order;  ///< the row at each position
  std::vector<Block> blocks;
};

Dissection dissect(const RateMatrix& matrix);

}  // namespace dynkin::linear
