#include "solver/backward/diffusion/grid_rows.hpp"

namespace dynkin::backward {

GridRows::GridRows(const GridIndex& nodes, Sharing sharing, const std::optional<NodeMask>& mask)
    : all_{{0, 0}, nodes}, partition_(nodes, sharing) {
  if (!mask) {
    own_[0] = partition_.row_of(partition_.owned().first);
    own_[1] = own_[0] + static_cast<int>(partition_.owned().size());
    return;
  }
  std::vector<int> numbers;
  numbers.reserve(mask->kept.size());
  int next = 0;
  for (const char kept : mask->kept) numbers.push_back(kept != 0 ? next++ : -1);
  numbers_ = std::make_shared<const std::vector<int>>(std::move(numbers));
  own_ = own_range(sharing, next);
}

}  // namespace dynkin::backward
