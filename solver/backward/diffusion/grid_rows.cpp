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

Patch GridRows::lines_of(int first, int end) const {
  Patch lines = hull();
  if (first == end) return {lines.first, {lines.count[0], 0}};
  const auto line_of = [&](int row) {
    const long place =
        numbers_ ? std::ranges::find(*numbers_, row) - numbers_->begin() : row - own_[0];
    return static_cast<int>(place / lines.count[0]);
  };
  lines.first[1] += line_of(first);
  lines.count[1] = line_of(end - 1) + 1 - line_of(first);
  return lines;
}

}  // namespace dynkin::backward
