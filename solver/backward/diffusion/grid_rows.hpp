// The numbers of a grid's rows, and which are this rank's. A whole grid is dealt out in patches,
// and a masked one in runs of the nodes that it keeps.
#pragma once

#include <memory>
#include <optional>

#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

class GridRows {
 public:
  GridRows(const GridIndex& nodes, Sharing sharing, const std::optional<NodeMask>& mask);

  /// -1 for a node that is left out.
  int row_of(const GridIndex& node) const {
    return numbers_ ? (*numbers_)[all_.offset(node)] : partition_.row_of(node);
  }
  /// The first of this rank's rows, and their end.
  const std::array<int, 2>& own() const { return own_; }
  /// It holds this rank's nodes, in the order of their rows.
  const Patch& hull() const { return numbers_ ? all_ : partition_.owned(); }
  /// The lines of the hull that hold some of its rows.
  Patch lines_of(int first, int end) const;
  /// The nodes whose fields this rank writes.
  const Patch& piece() const { return partition_.owned(); }

 private:
  Patch all_;
  linear::Partition partition_;
  std::shared_ptr<const std::vector<int>> numbers_;  // null without a mask
  std::array<int, 2> own_{};
};

}  // namespace dynkin::backward
