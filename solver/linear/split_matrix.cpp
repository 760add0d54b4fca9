#include "solver/linear/split_matrix.hpp"

#include <algorithm>

namespace dynkin::linear {

SplitMatrix::SplitMatrix(const RateMatrix& matrix) : matrix_(matrix), foreign_(matrix) {
  for (const RowRange& rows : row_parts(matrix)) {
    const RowRange own = own_rows(matrix, rows);
    parts_.push_back({own, Triangle(matrix, own, Triangle::Side::lower),
                      Triangle(matrix, own, Triangle::Side::upper), ForeignLinks(matrix, rows)});
  }
}

void SplitMatrix::add_earlier(RowRange rows, std::span<double> sum, std::span<const double> x,
                              Direction direction) const {
  if (rows.first == 0) return;
  const bool is_forward = direction == Direction::forward;
  for (int i = rows.first; i < rows.end; ++i) {
    for (int k = matrix_.offsets[i]; k < matrix_.offsets[i + 1]; ++k) {
      const int j = matrix_.columns[k] - matrix_.first_row;
      if (j >= rows.first) break;
      if (j >= 0) sum[is_forward ? j : i] += matrix_.rates[k] * x[is_forward ? i : j];
    }
  }
}

Vector SplitMatrix::links_times(std::span<const double> x, Direction direction) const {
  Vector sum(x.size());
  for (const MatrixPart& part : parts_) {
    part.lower.add_product(part.of(sum), part.of(x), direction);
    part.upper.add_product(part.of(sum), part.of(x), direction);
    add_earlier(part.rows, sum, x, direction);
  }
  foreign_.add_product(sum, 1, x, direction);
  return sum;
}

Vector SplitMatrix::solve_by_parts(Vector source, Direction direction,
                                   const PartSolver& solve) const {
  const bool is_forward = direction == Direction::forward;
  const bool crosses_ranks = is_distributed(matrix_.sharing) && parts_.size() > 1;
  Vector latest(crosses_ranks ? source.size() : 0);  // one part's solution, and 0 elsewhere
  for (std::size_t p = 0; p < parts_.size(); ++p) {
    const MatrixPart& part = parts_[is_forward ? parts_.size() - 1 - p : p];
    const std::span<double> values = part.of(source);
    if (!is_forward) add_earlier(part.rows, source, source, direction);
    solve(part, values);
    if (is_forward) add_earlier(part.rows, source, source, direction);
    if (!crosses_ranks) continue;
    std::ranges::copy(values, part.of(latest).begin());
    foreign_.add_product(source, 1, latest, direction);
    std::ranges::copy(part.of(latest), values.begin());  // undoes the links within the part
    std::ranges::fill(part.of(latest), 0);
  }
  return source;
}

}  // namespace dynkin::linear
