#include "solver/backward/diffusion/probe.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/diffusion/cut_cells.hpp"

namespace dynkin::backward {

namespace {

struct Support {
  double index = 0;  // along the line
  std::optional<PlanePoint> exit_at;
};

class ProbeBuilder {
 public:
  ProbeBuilder(const Region& region, const Grid& grid, const GridRows& rows, int points)
      : region_(region), grid_(grid), rows_(rows), points_(points) {
    probe_.outcomes.resize(region.problem().exits.size() + 1);
  }

  /// Interpolates along `axis`, and each point found there along the axis below.
  void add(const FractionalIndex& place, int axis, double weight) {
    if (region_.stops(point_at(grid_, place))) return add_exit(point_at(grid_, place), weight);
    if (axis < 0) {
      const GridIndex node{static_cast<int>(place[0]), static_cast<int>(place[1])};
      probe_.rows.emplace_back(rows_.row_of(node), weight);
      return;
    }
    if (place[axis] == std::floor(place[axis])) return add(place, axis - 1, weight);

    const std::vector<Support> supports = supports_about(place, axis);
    std::vector<double> offsets;
    for (const Support& support : supports) offsets.push_back(support.index - place[axis]);
    const mesh::Weights weights = mesh::polynomial_stencil(offsets).value;
    for (std::size_t k = 0; k < supports.size(); ++k) {
      FractionalIndex next = place;
      next[axis] = supports[k].index;
      if (const auto& exit_at = supports[k].exit_at) {
        add_exit(*exit_at, weight * weights[k]);
      } else {
        add(next, axis - 1, weight * weights[k]);
      }
    }
  }

  Probe probe() const { return probe_; }

 private:
  void add_exit(const PlanePoint& at, double weight) {
    probe_.stop(region_.shares(at), weight, at);
  }

  std::vector<Support> walk(FractionalIndex from, int axis, int direction) const {
    std::vector<Support> found;
    FractionalIndex to = from;
    to[axis] = direction > 0 ? std::ceil(from[axis]) : std::floor(from[axis]);
    for (; std::ssize(found) < points_ && to[axis] >= 0 && to[axis] <= grid_[axis].cells();
         from = to, to[axis] += direction) {
      const std::optional<Crossing> met = first_crossing(region_, grid_, from, to);
      if (!met) {
        found.push_back({to[axis], std::nullopt});
        continue;
      }
      if (met->fraction < 0.3 && points_ > 2 && !found.empty()) found.pop_back();
      found.push_back({from[axis] + met->fraction * (to[axis] - from[axis]), met->at});
      break;
    }
    return found;
  }

  std::vector<Support> supports_about(const FractionalIndex& place, int axis) const {
    std::vector<Support> supports = walk(place, axis, -1);
    const std::vector<Support> ahead = walk(place, axis, 1);
    const auto [before, after] = centred_window(points_ + 1, static_cast<int>(supports.size()),
                                                static_cast<int>(ahead.size()));
    supports.resize(before);
    supports.insert(supports.end(), ahead.begin(), ahead.begin() + after);
    return supports;
  }

  const Region& region_;
  const Grid& grid_;
  const GridRows& rows_;
  int points_;
  Probe probe_;
};

}  // namespace

Probe probe_at(const Region& region, const Grid& grid, const GridRows& rows,
               const PlanePoint& point, int points) {
  ProbeBuilder builder(region, grid, rows, points);
  builder.add({grid[0].index_of(point[0]), grid[1].index_of(point[1])}, 1, 1);
  return builder.probe();
}

}  // namespace dynkin::backward
