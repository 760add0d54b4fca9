#include "solver/backward/diffusion/grid_rows.hpp"

#include <algorithm>

namespace dynkin::backward {

GridRows::GridRows(const GridIndex& nodes, Sharing sharing, const std::optional<NodeMask>& mask)
    : all_{{0, 0}, nodes}, partition_(nodes, sharing) {
  if (!mask) {
    own_[0] = partition_.row_of(partition_.owned().first);
    own_[1] = own_[0] + static_cast<int>(partition_.owned().size());
    return;
  }
  numbers_ = std::make_shared<const std::vector<int>>(row_numbers(mask->kept));
  own_ = own_range(sharing, std::ranges::max(*numbers_) + 1);
}

}  // namespace dynkin::backward
