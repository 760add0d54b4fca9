#include "solver/flow/seeds.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace dynkin::flow {

namespace {

constexpr std::size_t most_seeds = 3000;
/// A grid of three axes would have millions of nodes.
constexpr int most_grid_axes = 2;

using Axes = std::vector<std::vector<double>>;

std::vector<double> search_nodes(const Flow& flow, int axis) {
  const int density = flow.dimension() == 1 ? 16 : 1;
  const double lower = flow.domain()[axis].lower;
  const double upper = flow.domain()[axis].upper;
  std::vector<double> nodes{0, lower, upper};
  for (int k = -24 * density; k <= 33 * density; ++k) {
    nodes.push_back(std::pow(10, k / (3.0 * density)));
    nodes.push_back(-nodes.back());
  }
  const double reach = neighbourhood * flow.scale()[axis];
  for (int k = 0; k <= 47 * density; ++k) {
    nodes.push_back(
        std::lerp(std::max(lower, -reach), std::min(upper, reach), k / (47.0 * density)));
  }
  std::erase_if(nodes, [&](double x) { return !std::isfinite(x) || x < lower || x > upper; });
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

/// The corners of the cells that every nullcline crosses, and a thin sample of all nodes for zeros
/// without a change of sign.
std::vector<State> grid_seeds(const Flow& flow, const Axes& axes) {
  std::size_t count = 1;
  for (const std::vector<double>& nodes : axes) count *= nodes.size();
  std::vector<double> coordinates;
  coordinates.reserve(axes.size() * count);
  std::vector<std::size_t> corners{0};  // of a cell, as offsets from its first node
  std::vector<char> begins_cell(count, 1);
  std::vector<char> chosen(count, 1);
  std::size_t stride = 1;
  for (const std::vector<double>& nodes : axes) {
    for (std::size_t p = 0; p < count;) {
      for (std::size_t k = 0; k < nodes.size(); ++k, p += stride) {
        coordinates.insert(coordinates.end(), stride, nodes[k]);
        const bool is_last = k + 1 == nodes.size();
        if (is_last) std::fill_n(&begins_cell[p], stride, 0);
        if (is_last || k % 12 != 0) std::fill_n(&chosen[p], stride, 0);
      }
    }
    for (const std::size_t corner : std::vector(corners)) corners.push_back(corner + stride);
    stride *= nodes.size();
  }

  const std::vector<double> b = flow.velocities(coordinates);
  const auto is_crossed = [&](std::size_t p) {
    for (std::size_t at = p; at < b.size(); at += count) {
      const auto is_low = [&](std::size_t corner) { return b[at + corner] <= 0; };
      const auto is_high = [&](std::size_t corner) { return b[at + corner] >= 0; };
      if (std::ranges::none_of(corners, is_low) || std::ranges::none_of(corners, is_high)) {
        return false;
      }
    }
    return true;
  };
  for (std::size_t p = 0; p < count; ++p) {
    if (!begins_cell[p] || !is_crossed(p)) continue;
    for (const std::size_t corner : corners) chosen[p + corner] = 1;
  }

  const std::size_t thinning = std::ranges::count(chosen, 1) / most_seeds + 1;
  std::vector<State> seeds;
  for (std::size_t p = 0, k = 0; p < count; ++p) {
    if (!chosen[p] || k++ % thinning != 0) continue;
    State& seed = seeds.emplace_back(State::zero(flow.dimension()));
    for (int i = 0; i < flow.dimension(); ++i) seed[i] = coordinates[i * count + p];
  }
  return seeds;
}

/// Nodes of the same grid, picked by the equidistributed sequence frac(k sqrt(prime)). A quarter of
/// the coordinates are put at 0 or the side nearest to it, where a species is absent.
std::vector<State> sampled_seeds(const Flow& flow, const Axes& axes) {
  constexpr std::array<double, most_variables> primes{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37};
  constexpr double on_nodes = 0.75;
  std::vector<State> seeds(most_seeds, flow.clamped(State::zero(flow.dimension())));
  for (std::size_t k = 1; k < most_seeds; ++k) {
    for (int i = 0; i < flow.dimension(); ++i) {
      const double place = std::fmod(static_cast<double>(k) * std::sqrt(primes[i]), 1) / on_nodes;
      const auto node = static_cast<std::size_t>(place * static_cast<double>(axes[i].size()));
      if (node < axes[i].size()) seeds[k][i] = axes[i][node];
    }
  }
  return seeds;
}

}  // namespace

std::vector<State> newton_seeds(const Flow& flow) {
  Axes axes;
  for (int i = 0; i < flow.dimension(); ++i) axes.push_back(search_nodes(flow, i));
  std::vector<State> seeds =
      flow.dimension() <= most_grid_axes ? grid_seeds(flow, axes) : sampled_seeds(flow, axes);
  std::ranges::stable_sort(seeds, {}, [&](const State& seed) { return flow.remoteness(seed); });
  return seeds;
}

}  // namespace dynkin::flow
