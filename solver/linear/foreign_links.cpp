#include "solver/linear/foreign_links.hpp"

#include <algorithm>

#include "solver/linear/exchange.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

ForeignLinks::ForeignLinks(const RateMatrix& matrix, RowRange rows) {
  if (!is_distributed(matrix.sharing)) return;
  const RowRange own = own_rows(matrix, rows);
  std::vector<int> ghosts;
  for (int i = own.first; i < own.end; ++i) {
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int column = matrix.columns[k];
      if (own.contains(column - matrix.first_row) || !rows.contains(column)) continue;
      links_.push_back({i - own.first, column, matrix.rates[k]});
      ghosts.push_back(column);
    }
  }
  if (sum_over_ranks(matrix.sharing, ghosts.empty() ? 0 : 1) == 0) return;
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
      wanted[rank].push_back(ghosts[g] - std::max(firsts[rank], rows.first));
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

void ForeignLinks::add_ghosts(std::span<double> sum, const Vector& ghosts) const {
  std::vector<Vector> parts;
  for (std::size_t rank = 0; rank < shared_.size(); ++rank) {
    parts.emplace_back(ghosts.begin() + ghost_offsets_[rank],
                       ghosts.begin() + ghost_offsets_[rank + 1]);
  }
  parts = ranks::exchange(std::move(parts));
  for (std::size_t rank = 0; rank < shared_.size(); ++rank) {
    for (std::size_t k = 0; k < parts[rank].size(); ++k) sum[shared_[rank][k]] += parts[rank][k];
  }
}

void ForeignLinks::add_product(std::span<double> sum, double factor, std::span<const double> x,
                               Direction direction) const {
  if (shared_.empty()) return;
  if (direction == Direction::backward) {
    const Vector ghosts = fetch_ghosts(x);
    for (const auto& [row, ghost, rate] : links_) sum[row] += factor * rate * ghosts[ghost];
    return;
  }
  Vector ghosts(ghost_offsets_.back());
  for (const auto& [row, ghost, rate] : links_) ghosts[ghost] += factor * rate * x[row];
  add_ghosts(sum, ghosts);
}

}  // namespace dynkin::linear
