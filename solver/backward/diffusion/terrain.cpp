#include "solver/backward/diffusion/terrain.hpp"

namespace dynkin {

namespace {

constexpr double snap = 1e-10;

/// The two ends of a tiny interval of [0, upper] in which `holds` turns true.
template <class Predicate>
std::array<double, 2> bracket(double upper, Predicate holds) {
  double lower = 0;
  for (int halving = 0; halving < 46; ++halving) {
    const double middle = (lower + upper) / 2;
    (holds(middle) ? upper : lower) = middle;
  }
  return {lower, upper};
}

}  // namespace

Point point_at(const Grid& grid, const Place& place) {
  return {grid[0].position(place[0]), grid[1].position(place[1])};
}

std::optional<Crossing> first_crossing(const Region& region, const Grid& grid, const Place& from,
                                       const Place& to) {
  const auto along = [&](double t) {
    return point_at(
        grid,
        t == 1 ? to : Place{from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1])});
  };
  std::optional<double> first;
  if (region.stops(along(1))) first = 1;
  if (first && region.has_inner_exits() && region.stops(along(1 - snap))) {
    first = bracket(1, [&](double t) { return region.stops(along(t)); })[1];
  }
  const std::vector<double> here = levels_at(region.inner_boundaries(), along(0));
  const std::vector<double> there =
      levels_at(region.inner_boundaries(), along(first.value_or(1) * (1 - snap)));
  const double upper = first.value_or(1);
  for (std::size_t k = 0; k < here.size(); ++k) {
    if ((here[k] > 0) == (there[k] > 0)) continue;
    const auto has_turned = [&](double t) {
      return (levels_at(region.inner_boundaries(), along(t))[k] > 0) != (here[k] > 0);
    };
    const double root = bracket(upper, has_turned)[1];
    if (root < first.value_or(2) && region.stops(along(root))) first = root;
  }
  if (!first) return std::nullopt;
  return Crossing{*first, along(*first)};
}

Terrain::Terrain(const Region& region, const Grid& grid, const Patch& patch)
    : region_(region), grid_(grid), patch_(patch), stopped_(patch.size()) {
  if (region.has_inner_exits()) signs_.resize(patch.size());
  patch.for_each([&](const Site& site) {
    if (!region.has_inner_exits() && !is_on_side(site)) return;
    stopped_[patch.offset(site)] = region.stops(point(site)) ? 1 : 0;
    if (!region.has_inner_exits()) return;
    signs_[patch.offset(site)] = sign_hash(region.inner_boundaries(), point(site));
  });
}

bool Terrain::is_on_side(const Site& site) const {
  const auto is_end = [&](int axis) {
    return site[axis] == 0 || site[axis] == grid_[axis].cells();
  };
  return is_end(0) || (grid_[1].cells() > 0 && is_end(1));
}

std::optional<Crossing> Terrain::crossing(const Site& from, const Site& to) const {
  if (signs_.empty()) return Crossing{1, point(to)};
  const auto [entry, is_new] = known_.try_emplace({from, to});
  const auto place = [](const Site& site) { return Place{1.0 * site[0], 1.0 * site[1]}; };
  if (is_new) entry->second = first_crossing(region_, grid_, place(from), place(to));
  return entry->second;
}

Sight Terrain::look(Site from, const Site& step, int limit) const {
  for (int nodes = 0;; ++nodes) {
    const Site to{from[0] + step[0], from[1] + step[1]};
    for (const int axis : {0, 1}) {
      if (to[axis] >= 0 && to[axis] <= grid_[axis].cells()) continue;
      const bool is_cut = region_.side({axis, to[axis] < 0 ? 0 : 1}).is_open();
      return {{nodes, is_cut ? LineEnd::cut_off : LineEnd::wall}};
    }
    if (nodes == limit) return {{nodes, LineEnd::none}};
    if (const auto met = may_cross(from, to) ? crossing(from, to) : std::nullopt)
      return {{nodes, LineEnd::exit, met->fraction}, met->at};
    from = to;
  }
}

}  // namespace dynkin
