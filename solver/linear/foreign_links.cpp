#include "solver/linear/foreign_links.hpp"

#include <algorithm>

#include "solver/linear/exchange.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

ForeignLinks::ForeignLinks(const RateMatrix& matrix) {
  if (!is_distributed(matrix.sharing)) return;
  std::vector<int> ghosts;
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int column = matrix.columns[k];
      if (column >= matrix.first_row && column < matrix.first_row + matrix.rows()) continue;
      links_.push_back({i, column, matrix.rates[k]});
      ghosts.push_back(column);
    }
  }
  std::ranges::sort(ghosts);
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  const auto place_of = [&](int row) {
    return static_cast<int>(std::ranges::lower_bound(ghosts, row) - ghosts.begin());
  };
  for (Link& link : links_) link.ghost = place_of(link.ghost);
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

Vector ForeignLinks::fetch_ghosts(std::span<const double> x) const {
  std::vector<Vector> outgoing(shared_.size());
  for (std::size_t rank = 0; rank < shared_.size(); ++rank) {
    for (const int row : shared_[rank]) outgoing[rank].push_back(x[row]);
  }
  Vector ghosts;
  for (const Vector& part : ranks::exchange(std::move(outgoing)))
    ghosts.insert(ghosts.end(), part.begin(), part.end());
  return ghosts;
}

Vector ForeignLinks::plus_ghosts(Vector sum, const Vector& ghosts) const {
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

Vector ForeignLinks::plus_product(Vector sum, double factor, std::span<const double> x,
                                  Direction direction) const {
  if (shared_.empty()) return sum;
  if (direction == Direction::backward) {
    const Vector ghosts = fetch_ghosts(x);
    for (const auto& [row, ghost, rate] : links_) sum[row] += factor * rate * ghosts[ghost];
    return sum;
  }
  Vector ghosts(ghost_offsets_.back());
  for (const auto& [row, ghost, rate] : links_) ghosts[ghost] += factor * rate * x[row];
  return plus_ghosts(std::move(sum), ghosts);
}

}  // namespace dynkin::linear
