// Cut cells: what lies along each line of a grid: free nodes, until an exit or a side ends it. An
// exit is met where its boundary crosses the line, which need not be at a node.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "solver/backward/diffusion/line_rates.hpp"
#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

/// A place given by its node indices, which need not be whole.
using FractionalIndex = std::array<double, 2>;

struct Crossing {
  double fraction = 1;  ///< of the step
  PlanePoint at{};
};

PlanePoint point_at(const Grid& grid, const FractionalIndex& place);

/// Where a step from a free place is first stopped, if it is. Catches exits thinner than the step.
std::optional<Crossing> first_crossing(const Region& region, const Grid& grid,
                                       const FractionalIndex& from, const FractionalIndex& to);

/// A reach, with the point at which an exit ends it.
struct StencilExtent {
  LineExtent reach;
  PlanePoint exit_at{};
};

/// Answers for the nodes of one patch, quickly. With joined sides, that is the whole grid.
class CutCells {
 public:
  CutCells(const Region& region, const Grid& grid, const Patch& patch,
           const std::optional<NodeMask>& mask);

  const Region& region() const { return region_; }
  const Grid& grid() const { return grid_; }
  PlanePoint point(const GridIndex& node) const {
    return {grid_[0].nodes()[node[0]], grid_[1].nodes()[node[1]]};
  }
  bool is_stopped(const GridIndex& node) const { return stopped_[patch_.offset(node)] != 0; }
  bool is_on_side(const GridIndex& node) const;

  bool is_masked(const GridIndex& node) const {
    return mask_ && mask_->kept[node[0] + (grid_[0].cells() + 1L) * node[1]] == 0;
  }
  /// The node that stands for one beyond a joined side.
  GridIndex wrapped(GridIndex node) const {
    if (region_.topology() == Topology::box) return node;
    const int turn = grid_[1].cells();
    if (node[0] < 0 && region_.topology() == Topology::disc) node = {-node[0], node[1] + turn / 2};
    return {node[0], (node[1] % turn + turn) % turn};
  }

  /// From a free node, for at most `limit` steps.
  StencilExtent extent(GridIndex from, const GridIndex& step, int limit) const;

 private:
  bool may_cross(const GridIndex& from, const GridIndex& to) const {
    return is_stopped(to) ||
           (!signs_.empty() && signs_[patch_.offset(from)] != signs_[patch_.offset(to)]);
  }
  std::optional<Crossing> crossing(const GridIndex& from, const GridIndex& to) const;

  const Region& region_;
  const Grid& grid_;
  Patch patch_;
  const std::optional<NodeMask>& mask_;
  std::vector<char> stopped_;
  std::vector<std::uint64_t> signs_;  // a hash of the signs of the inner boundaries
  mutable std::map<std::pair<GridIndex, GridIndex>, std::optional<Crossing>> known_;
};

}  // namespace dynkin::backward
