#include "solver/backward/chain/lattice_rows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace dynkin::backward {

namespace {

/// Nearer to a crossing than this share of a cell, a node adds only round-off to others' windows.
constexpr double crowded_share = 0.3;
/// Jumps that depend on the state may never land twice at one place, so not all weights are kept.
constexpr std::size_t most_known_shifts = 1000;

/// Places in a list of supports.
struct WindowPlaces {
  int first;
  int centre;
  int last;
};

/// The window on those supports, without the nodes that crowd a crossing at either end.
LatticeWindow window_on(std::span<const LatticeSupport> all, const WindowPlaces& places, int axis,
                        const GradedLattice& lattice) {
  const auto [first, centre, last] = places;
  LatticeWindow window;
  const auto node_offset = [&](int k) { return all[k].offset - all[k].state[axis].shift; };
  if (last - first >= 2) {
    const int middle = (first + last) / 2;
    window.coordinate = {std::min(node_offset(first), all[first].offset), all[middle].offset,
                         std::max(node_offset(last), all[last].offset),
                         lattice.run(axis) * (middle - first)};
  }
  for (int k = first; k <= last; ++k) {
    const auto crowds = [&](int end) {
      return std::abs(k - end) == 1 && all[end].is_crossing &&
             std::abs(all[end].offset - all[k].offset) <
                 crowded_share * std::abs(node_offset(end) - all[k].offset);
    };
    if (k != centre && k != first && k != last && (crowds(first) || crowds(last))) continue;
    window.supports.push_back(all[k]);
    window.offsets.push_back(all[k].offset);
  }
  return window;
}

}  // namespace

LatticeSum::LatticeSum(const LatticeLines& lines, std::span<const int> row_of_node)
    : lines_(lines), row_of_node_(row_of_node), weights_(row_of_node.size()) {
  for (const int axis : {0, 1}) known_[axis].resize(lines.lattice().nodes()[axis]);
}

LatticeWindow LatticeSum::window(const LatticeState& state, int axis,
                                 const WindowSize& size) const {
  const int half = size.centred / 2;
  std::array sides{lines_.walk(state, axis, -1, half + 1), lines_.walk(state, axis, 1, half + 1)};
  for (std::vector<LatticeSupport>& side : sides) {
    // The hub's value is no part of a smooth function, so only the narrowest windows take it.
    if (side.size() > (state[axis].shift == 0 ? 1 : 2) && side.back().kind == StateKind::masked)
      side.pop_back();
  }
  int shifted = 0;
  for (const int end : {0, 1}) {
    if (sides[end].empty() || !sides[end].back().is_crossing || size.shifted[end] == 0) continue;
    shifted = size.shifted[end];
    sides[1 - end] = lines_.walk(state, axis, 1 - 2 * end, std::max(shifted, half + 1));
  }
  std::vector<LatticeSupport> all(sides[0].rbegin(), sides[0].rend());
  const int behind = static_cast<int>(all.size());
  const double shift = state[axis].shift;
  if (shift == 0) all.push_back({state});
  all.insert(all.end(), sides[1].begin(), sides[1].end());
  const int count = static_cast<int>(all.size());
  if (count == 0) return {};

  const int centre = std::clamp(shift > 0 ? behind - 1 : behind, 0, count - 1);
  const int room = std::min({half, centre, count - 1 - centre});
  int first = centre - room;
  int last = centre + room;
  if (2 * room + 1 < shifted) {
    first = std::clamp(centre - shifted / 2, 0, std::max(count - shifted, 0));
    last = std::min(first + shifted, count) - 1;
  } else if (shift != 0 && (room == 0 || size.centred == 2)) {  // linear, or constant past the end
    first = std::max(behind - 1, 0);
    last = std::min(behind, count - 1);
  }

  return window_on(all, {first, centre, last}, axis, lines_.lattice());
}

void LatticeSum::add(const LatticeState& state, long double weight,
                     const std::array<WindowSize, 2>& sizes) {
  const auto half = [&](int axis) { return state[axis].shift == 0 ? 0 : sizes[axis].centred / 2; };
  const Patch span = span_of(state, {half(0), half(1)});
  if (sizes[0].centred > 2 && lines_.is_clear(span)) {  // a plain tensor product
    static constexpr mesh::LongWeights exact{1};
    const mesh::LongWeights& across = half(0) == 0 ? exact : clear_weights(state, 0, 0, sizes[0]);
    const mesh::LongWeights& up = half(1) == 0 ? exact : clear_weights(state, 1, 0, sizes[1]);
    const GridIndex& period = lines_.lattice().period;
    for (int j = 0; j <= 2 * half(1); ++j) {
      for (int i = 0; i <= 2 * half(0); ++i)
        add_node({span.first[0] + i * period[0], span.first[1] + j * period[1]},
                 weight * up[j] * across[i]);
    }
    return;
  }
  const StateKind kind = lines_.kind(state);
  if (kind == StateKind::free) return add_along(state, 1, weight, sizes);
  add(LatticeSupport{state, 0, kind}, weight);
}

void LatticeSum::add(const LatticeSupport& support, long double weight) {
  switch (support.kind) {
    case StateKind::free: return add_node({support.state[0].node, support.state[1].node}, weight);
    case StateKind::masked: return add_node(lines_.lattice().mask.value().hub, weight);
    case StateKind::stopped: stopped_[lines_.point(support.state)] += weight; return;
    case StateKind::undefined: return;
  }
}

void LatticeSum::add_along(const LatticeState& state, int axis, long double weight,
                           const std::array<WindowSize, 2>& sizes) {
  if (axis < 0) return add(LatticeSupport{state}, weight);
  if (state[axis].shift == 0) return add_along(state, axis - 1, weight, sizes);
  const LatticeWindow found = window(state, axis, sizes[axis]);
  const mesh::LongWeights weights = found.coordinate.interpolation(found.offsets);
  for (std::size_t k = 0; k < found.supports.size(); ++k) {
    const LatticeSupport& support = found.supports[k];
    has_crossed_ |= support.is_crossing;
    may_overshoot_ |= support.may_overshoot;
    if (support.kind == StateKind::free) {
      add_along(support.state, axis - 1, weight * weights[k], sizes);
    } else {
      add(support, weight * weights[k]);
    }
  }
}

void LatticeSum::add_upwinding(const GridIndex& node, int axis, int direction, long double weight,
                               const WindowSize& size) {
  const LatticeState here = lines_.jumped(node, {});
  GridIndex half{};
  half[axis] = size.centred / 2;
  if (const Patch span = span_of(here, half); lines_.is_clear(span)) {
    const mesh::LongWeights& weights = clear_weights(here, axis, direction, size);
    GridIndex next = span.first;
    for (int k = 0; k < size.centred; ++k, next[axis] += lines_.lattice().period[axis])
      add_node(next, weight * weights[k]);
    return;
  }
  const LatticeWindow found = window(here, axis, size);
  const std::size_t count = found.offsets.size();
  if (count < 3 || found.offsets[count / 2] != 0) return;
  const mesh::LongWeights weights =
      found.coordinate.slope_change(found.offsets, direction > 0 ? 0 : count - 1);
  for (std::size_t k = 0; k < count; ++k) add(found.supports[k], weight * weights[k]);
}

Patch LatticeSum::span_of(const LatticeState& state, const GridIndex& half) const {
  Patch span;
  for (const int axis : {0, 1}) {
    const int reach = half[axis] * lines_.lattice().period[axis];
    span.first[axis] = state[axis].node - reach;
    span.count[axis] = 2 * reach + 1;
  }
  return span;
}

const mesh::LongWeights& LatticeSum::clear_weights(const LatticeState& state, int axis,
                                                   int direction, const WindowSize& size) {
  auto& known = known_[axis][state[axis].node];
  if (known.size() > most_known_shifts) known.clear();
  const auto [entry, is_new] = known.try_emplace({direction, state[axis].shift});
  if (!is_new) return entry->second;
  const std::vector<double>& nodes = lines_.lattice().axes[axis];
  const auto [centre, shift] = state[axis];
  std::vector<double> offsets;
  for (int k = -size.centred / 2; k <= size.centred / 2; ++k)
    offsets.push_back(nodes[centre + k * lines_.lattice().period[axis]] - nodes[centre] - shift);
  const mesh::LocalCoordinate coordinate(offsets.front(), -shift, offsets.back(),
                                         lines_.lattice().run(axis) * (size.centred - 1) / 2);
  return entry->second = direction == 0 ? coordinate.interpolation(offsets)
                                        : coordinate.slope_change(
                                              offsets, direction > 0 ? 0 : offsets.size() - 1);
}

void LatticeSum::add_node(const GridIndex& node, long double weight) {
  const long offset = lines_.lattice().all().offset(node);
  if (weights_[offset] == 0) touched_.push_back(offset);
  weights_[offset] += weight;
}

void LatticeSum::finish_row(GeneratorBuilder& builder, const GridIndex& node, bool live) {
  for (const long offset : touched_)
    builder.link(row_of_node_[offset], static_cast<double>(std::exchange(weights_[offset], 0)));
  touched_.clear();
  for (const auto& [point, weight] : std::exchange(stopped_, {}))
    builder.stop(lines_.shares(point), static_cast<double>(weight), point);
  builder.finish_row(node, live);
}

Probe LatticeSum::finish_probe() {
  Probe probe{{}, std::vector<double>(lines_.region().problem().exits.size() + 1)};
  for (const long offset : std::exchange(touched_, {}))
    probe.rows.emplace_back(row_of_node_[offset], std::exchange(weights_[offset], 0));
  for (const auto& [point, weight] : std::exchange(stopped_, {}))
    probe.stop(lines_.shares(point), static_cast<double>(weight), point);
  return probe;
}

}  // namespace dynkin::backward
