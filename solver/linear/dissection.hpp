// Nested dissection (George 1973) by the rows' sites: cut the longer side at its median, order both
// halves, then the rows that link them.
#pragma once

#include <vector>

#include "solver/linear/rate_matrix.hpp"

namespace dynkin {

struct Dissection {
  /// Rows that are eliminated together. Blocks are listed children first.
  struct Block {
    int first = 0;
    int size = 0;
    int children = 0;
  };
  std::vector<int> order;  ///< the row at each position
  std::vector<Block> blocks;
};

Dissection dissect(const RateMatrix& matrix);

}  // namespace dynkin
