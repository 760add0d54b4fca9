#include "solver/backward/diffusion/cut_cells.hpp"

#include "models/geometry/bisection.hpp"
#include "models/geometry/switches.hpp"

namespace dynkin::backward {

namespace {

constexpr double snap = 1e-10;

/// The first t in [0, upper] at which `holds`, to within round-off in a node index.
template <class Predicate>
double first_place(double upper, Predicate holds) {
  return geometry::bisect({0, upper}, 46, holds).holds;
}

}  // namespace

PlanePoint point_at(const Grid& grid, const FractionalIndex& place) {
  return {grid[0].position(place[0]), grid[1].position(place[1])};
}

std::optional<Crossing> first_crossing(const Region& region, const Grid& grid,
                                       const FractionalIndex& from, const FractionalIndex& to) {
  const auto along = [&](double t) {
    return point_at(grid, t == 1 ? to
                                 : FractionalIndex{from[0] + t * (to[0] - from[0]),
                                                   from[1] + t * (to[1] - from[1])});
  };
  std::optional<double> first;
  if (region.stops(along(1))) first = 1;
  if (first && region.has_inner_exits() && region.stops(along(1 - snap))) {
    first = first_place(1, [&](double t) { return region.stops(along(t)); });
  }
  const std::vector<double> here = geometry::levels_at(region.inner_boundaries(), along(0));
  const std::vector<double> there =
      geometry::levels_at(region.inner_boundaries(), along(first.value_or(1) * (1 - snap)));
  const double upper = first.value_or(1);
  for (std::size_t k = 0; k < here.size(); ++k) {
    if ((here[k] > 0) == (there[k] > 0)) continue;
    const auto has_turned = [&](double t) {
      return (geometry::levels_at(region.inner_boundaries(), along(t))[k] > 0) != (here[k] > 0);
    };
    const double root = first_place(upper, has_turned);
    if (root < first.value_or(2) && region.stops(along(root))) first = root;
  }
  if (!first) return std::nullopt;
  return Crossing{*first, along(*first)};
}

CutCells::CutCells(const Region& region, const Grid& grid, const Patch& patch,
                   const std::optional<NodeMask>& mask)
    : region_(region), grid_(grid), patch_(patch), mask_(mask), stopped_(patch.size()) {
  if (region.has_inner_exits()) signs_.resize(patch.size());
  patch.for_each([&](const GridIndex& node) {
    if (!region.has_inner_exits() && !is_on_side(node)) return;
    stopped_[patch.offset(node)] = region.stops(point(node)) ? 1 : 0;
    if (!region.has_inner_exits()) return;
    signs_[patch.offset(node)] = geometry::sign_hash(region.inner_boundaries(), point(node));
  });
}

bool CutCells::is_on_side(const GridIndex& node) const {
  const auto is_end = [&](int axis) {
    return (node[axis] == 0 && !region_.is_joined({axis, 0})) ||
           (node[axis] == grid_[axis].cells() && !region_.is_joined({axis, 1}));
  };
  return is_end(0) || (grid_[1].cells() > 0 && is_end(1));
}

std::optional<Crossing> CutCells::crossing(const GridIndex& from, const GridIndex& to) const {
  if (signs_.empty()) return Crossing{1, point(to)};
  const auto [entry, is_new] = known_.try_emplace({from, to});
  const auto place = [](const GridIndex& node) {
    return FractionalIndex{1.0 * node[0], 1.0 * node[1]};
  };
  if (is_new) entry->second = first_crossing(region_, grid_, place(from), place(to));
  return entry->second;
}

StencilExtent CutCells::extent(GridIndex from, const GridIndex& step, int limit) const {
  const GridIndex first = from;
  for (int nodes = 0;; ++nodes) {
    const GridIndex to =
        wrapped({first[0] + (nodes + 1) * step[0], first[1] + (nodes + 1) * step[1]});
    for (const int axis : {0, 1}) {
      if (to[axis] >= 0 && to[axis] <= grid_[axis].cells()) continue;
      const bool is_cut = region_.side({axis, to[axis] < 0 ? 0 : 1}).is_open();
      return {{nodes, is_cut ? LineEnd::cut_off : LineEnd::wall}};
    }
    if (nodes == limit) return {{nodes, LineEnd::none}};
    if (is_masked(to)) return {{nodes, nodes == 0 ? LineEnd::hub : LineEnd::cut_off}};
    if (const auto met = may_cross(from, to) ? crossing(from, to) : std::nullopt)
      return {{nodes, LineEnd::exit, met->fraction}, met->at};
    from = to;
  }
}

}  // namespace dynkin::backward
