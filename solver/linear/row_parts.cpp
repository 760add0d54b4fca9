#include "solver/linear/row_parts.hpp"

#include <algorithm>
#include <cmath>

#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

namespace {

/// On fewer rows, setting up a Krylov method costs more than its iterations.
constexpr int least_part = 500;

/// The last row that a row links to, or itself.
int last_column(const RateMatrix& matrix, int row) {
  const int end = matrix.offsets[row + 1];
  return std::max(matrix.first_row + row, end > matrix.offsets[row] ? matrix.columns[end - 1] : 0);
}

int reach_of_earlier_ranks(const RateMatrix& matrix) {
  if (!is_distributed(matrix.sharing)) return -1;
  int own = -1;
  for (int i = 0; i < matrix.rows(); ++i) own = std::max(own, last_column(matrix, i));
  const std::vector<int> all = ranks::concatenate<int>({&own, 1});
  int reach = -1;
  for (int rank = 0; rank < ranks::index(); ++rank) reach = std::max(reach, all[rank]);
  return reach;
}

}  // namespace

std::vector<RowRange> row_parts(const RateMatrix& matrix) {
  const int rows = static_cast<int>(std::lround(sum_over_ranks(matrix.sharing, matrix.rows())));
  std::vector<int> cuts;
  int reach = reach_of_earlier_ranks(matrix);
  for (int i = 0; i < matrix.rows(); ++i) {
    const int row = matrix.first_row + i;
    const int last_cut = cuts.empty() ? 0 : cuts.back();
    if (reach < row && std::min(row - last_cut, rows - row) >= least_part) cuts.push_back(row);
    reach = std::max(reach, last_column(matrix, i));
  }
  if (is_distributed(matrix.sharing)) cuts = ranks::concatenate<int>(cuts);
  cuts.push_back(rows);
  std::vector<RowRange> parts;
  parts.reserve(cuts.size());
  for (const int cut : cuts) parts.push_back({parts.empty() ? 0 : parts.back().end, cut});
  return parts;
}

RowRange own_rows(const RateMatrix& matrix, RowRange rows) {
  const auto own = [&](int row) { return std::clamp(row - matrix.first_row, 0, matrix.rows()); };
  return {own(rows.first), own(rows.end)};
}

}  // namespace dynkin::linear
