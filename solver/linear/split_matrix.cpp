#include "solver/linear/split_matrix.hpp"

#include <algorithm>

#include "solver/linear/exchange.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

SplitMatrix::SplitMatrix(const RateMatrix& matrix) : matrix_(matrix) {
  std::vector<int> ghosts;
  rows_.reserve(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i) {
    int k = matrix.offsets[i];
    const auto first_from = [&](int row) {
      while (k < matrix.offsets[i + 1] && matrix.columns[k] < matrix.first_row + row) ++k;
      return k;
    };
    const Row& row =
        rows_.emplace_back(Row{first_from(0), first_from(i), first_from(matrix.rows())});
    for (k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      if (k >= row.begin && k < row.end) continue;
      foreign_.push_back({i, matrix.columns[k], matrix.rates[k]});
      ghosts.push_back(matrix.columns[k]);
    }
  }
  if (!is_distributed(matrix.sharing)) return;

  std::ranges::sort(ghosts);
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  const auto place_of = [&](int row) {
    return static_cast<int>(std::ranges::lower_bound(ghosts, row) - ghosts.begin());
  };
  for (ForeignLink& link : foreign_) link.ghost = place_of(link.ghost);
  const std::vector<int> firsts = ranks::concatenate<int>({&matrix.first_row, 1});
  for (const int first : firsts) ghost_offsets_.push_back(place_of(first));
  ghost_offsets_.push_back(static_cast<int>(ghosts.size()));
  std::vector<std::vector<int>> wanted(firsts.size());
  for (std::size_t rank = 0; rank < firsts.size(); ++rank) {
    for (int g = ghost_offsets_[rank]; g < ghost_offsets_[rank + 1]; ++g)
      wanted[rank].push_back(ghosts[g] - firsts[rank]);
  }
  shared_ = ranks::exchange(std::move(wanted));
}

Vector SplitMatrix::fetch_ghosts(std::span<const double> x) const {
  std::vector<Vector> outgoing(shared_.size());
  for (std::size_t rank = 0; rank < shared_.size(); ++rank) {
    for (const int row : shared_[rank]) outgoing[rank].push_back(x[row]);
  }
  Vector ghosts;
  for (const Vector& part : ranks::exchange(std::move(outgoing)))
    ghosts.insert(ghosts.end(), part.begin(), part.end());
  return ghosts;
}

Vector SplitMatrix::plus_ghosts(Vector sum, const Vector& ghosts) const {
  std::vector<Vector> parts;
  for (std::size_t rank = 0; rank < shared_.size(); ++rank) {
    parts.emplace_back(ghosts.begin() + ghost_offsets_[rank],
                       ghosts.begin() + ghost_offsets_[rank + 1]);
  }
  parts = ranks::exchange(std::move(parts));
  for (std::size_t rank = 0; rank < shared_.size(); ++rank) {
    for (std::size_t k = 0; k < parts[rank].size(); ++k) sum[shared_[rank][k]] += parts[rank][k];
  }
  return sum;
}

Vector SplitMatrix::plus_foreign(Vector sum, double factor, std::span<const double> x,
                                 Direction direction) const {
  if (shared_.empty()) return sum;
  if (direction == Direction::backward) {
    const Vector ghosts = fetch_ghosts(x);
    for (const auto& [row, ghost, rate] : foreign_) sum[row] += factor * rate * ghosts[ghost];
    return sum;
  }
  Vector ghosts(ghost_offsets_.back());
  for (const auto& [row, ghost, rate] : foreign_) ghosts[ghost] += factor * rate * x[row];
  return plus_ghosts(std::move(sum), ghosts);
}

Vector SplitMatrix::links_times(std::span<const double> x, Direction direction) const {
  Vector sum(x.size());
  const int first = matrix_.first_row;
  for (int i = 0; i < matrix_.rows(); ++i) {
    double own = 0;
    for (int k = rows_[i].begin; k < rows_[i].end; ++k) {
      if (direction == Direction::backward) {
        own += matrix_.rates[k] * x[matrix_.columns[k] - first];
      } else {
        sum[matrix_.columns[k] - first] += matrix_.rates[k] * x[i];
      }
    }
    sum[i] += own;
  }
  return plus_foreign(std::move(sum), 1, x, direction);
}

}  // namespace dynkin::linear
