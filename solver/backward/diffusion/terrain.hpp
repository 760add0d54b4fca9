// What lies along each line of a grid: free nodes, until an exit or a side ends it. An exit is met
// where its boundary crosses the line, which need not be at a node.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "solver/backward/diffusion/line_rates.hpp"
#include "solver/backward/diffusion/region.hpp"
#include "solver/linear/partition.hpp"

namespace dynkin {

/// A place given by its node indices, which need not be whole.
using Place = std::array<double, 2>;

struct Crossing {
  double fraction = 1;  ///< of the step
  Point at{};
};

Point point_at(const Grid& grid, const Place& place);

/// Where a step from a free place is first stopped, if it is. Catches exits thinner than the step.
std::optional<Crossing> first_crossing(const Region& region, const Grid& grid, const Place& from,
                                       const Place& to);

/// A reach, with the point at which an exit ends it.
struct Sight {
  Reach reach;
  Point exit_at{};
};

/// Answers for the nodes of one patch, quickly.
class Terrain {
 public:
  Terrain(const Region& region, const Grid& grid, const Patch& patch);

  Point point(const Site& site) const {
    return {grid_[0].nodes()[site[0]], grid_[1].nodes()[site[1]]};
  }
  bool is_stopped(const Site& site) const { return stopped_[patch_.offset(site)] != 0; }
  bool is_on_side(const Site& site) const;

  /// From a free node, for at most `limit` steps.
  Sight look(Site from, const Site& step, int limit) const;

 private:
  bool may_cross(const Site& from, const Site& to) const {
    return is_stopped(to) ||
           (!signs_.empty() && signs_[patch_.offset(from)] != signs_[patch_.offset(to)]);
  }
  std::optional<Crossing> crossing(const Site& from, const Site& to) const;

  const Region& region_;
  const Grid& grid_;
  Patch patch_;
  std::vector<char> stopped_;
  std::vector<std::uint64_t> signs_;  // a hash of the signs of the inner boundaries
  mutable std::map<std::pair<Site, Site>, std::optional<Crossing>> known_;
};

}  // namespace dynkin
