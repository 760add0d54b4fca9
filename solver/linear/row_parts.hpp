// The runs of rows that can be solved one after another, as no link leads from one to a later one.
// With rows in a topological order of the strongly connected components, these are the components.
#pragma once

#include <vector>

#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

struct RowRange {
  int first = 0;
  int end = 0;

  int size() const { return end - first; }
  bool contains(int row) const { return row >= first && row < end; }
};

/// Global rows, ascending. Small parts are joined to their neighbours. Collective.
std::vector<RowRange> row_parts(const RateMatrix& matrix);

/// Those of some global rows that this rank has, in its own numbering.
RowRange own_rows(const RateMatrix& matrix, RowRange rows);

}  // namespace dynkin::linear
