// A grid, even near the starts and geometric from 1e-8 to 1e11, marks the cells that both
// nullclines cross. Newton's method starts from their corners, from a thin sample of all nodes (for
// zeros without a change of sign), and from between the zeros found (for close triples).
#include "solver/flow/equilibria.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin {

namespace {

constexpr std::size_t most_isolated = 64;
constexpr std::size_t most_samples = 200;
constexpr std::size_t most_seeds = 3000;
constexpr double same_zero = 1e-6;
constexpr double neighbourhood = 3;  // of the starts, in scales

std::vector<double> search_nodes(const Flow& flow, int axis) {
  if (axis >= flow.dimension()) return {0, 0};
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

/// In scales from the origin.
double remoteness(const Flow& flow, const Point& point) {
  return std::max(std::abs(point[0]) / flow.scale()[0], std::abs(point[1]) / flow.scale()[1]);
}

std::vector<Point> newton_seeds(const Flow& flow) {
  const std::vector<double> xs = search_nodes(flow, 0);
  const std::vector<double> ys = search_nodes(flow, 1);
  const std::size_t width = xs.size();
  const std::size_t count = width * ys.size();
  std::vector<double> coordinates(2 * count);
  for (std::size_t p = 0; p < count; ++p) {
    coordinates[p] = xs[p % width];
    coordinates[count + p] = ys[p / width];
  }
  const std::vector<double> b = flow.velocities(coordinates);
  const auto changes_sign = [&](std::size_t p) {
    const auto [least, most] = std::minmax({b[p], b[p + 1], b[p + width], b[p + width + 1]});
    return least <= 0 && most >= 0;
  };
  std::vector<bool> chosen(count);
  for (std::size_t row = 0; row + 1 < ys.size(); ++row) {
    for (std::size_t column = 0; column + 1 < width; ++column) {
      const std::size_t p = row * width + column;
      if (row % 12 == 0 && column % 12 == 0) chosen[p] = true;
      if (changes_sign(p) && changes_sign(count + p)) {
        chosen[p] = chosen[p + 1] = chosen[p + width] = chosen[p + width + 1] = true;
      }
    }
  }
  std::vector<Point> seeds;
  for (std::size_t p = 0; p < count; ++p) {
    if (chosen[p]) seeds.push_back({coordinates[p], coordinates[count + p]});
  }
  const std::size_t stride = seeds.size() / most_seeds + 1;
  std::erase_if(seeds, [stride, k = std::size_t{0}](const Point&) mutable { return k++ % stride; });
  std::ranges::stable_sort(seeds, {}, [&](const Point& seed) { return remoteness(flow, seed); });
  return seeds;
}

/// Whether Newton's method, started a little way off, settles on another zero about as far off.
bool is_on_continuum(const Flow& flow, const Point& zero) {
  for (int axis = 0; axis < flow.dimension(); ++axis) {
    const auto other = nearby_zero(flow, flow.displaced(zero, axis, 1e-2));
    if (!other) continue;
    const double distance = relative_distance(flow, zero, *other);
    if (distance > 1e-3 && classify(flow, *other).type == EquilibriumType::degenerate) return true;
  }
  return false;
}

void try_seed(const Flow& flow, const Point& seed, Equilibria& found) {
  const auto zero = nearby_zero(flow, seed);
  if (!zero) return;
  const auto is_same = [&](const Equilibrium& known) {
    return relative_distance(flow, known.at, *zero) < same_zero;
  };
  if (std::ranges::any_of(found.isolated, is_same)) return;
  Equilibrium equilibrium = classify(flow, *zero);
  if (equilibrium.type == EquilibriumType::degenerate && is_on_continuum(flow, *zero)) {
    // Far away, a drift that merely underflows looks the same.
    const bool flat = equilibrium.jacobian == Matrix2{};
    if (!flat || remoteness(flow, *zero) <= neighbourhood) found.continuum.push_back(*zero);
  } else if (found.isolated.size() < most_isolated) {
    found.isolated.push_back(std::move(equilibrium));
  } else {
    found.truncated = true;
  }
}

/// Keeps samples that a plot around the starts can tell apart.
void thin_continuum(const Flow& flow, std::vector<Point>& samples) {
  std::vector<Point> kept;
  for (const Point& sample : samples) {
    const auto is_close = [&](const Point& other) {
      return remoteness(flow, {sample[0] - other[0], sample[1] - other[1]}) < 0.04;
    };
    if (kept.size() < most_samples && std::ranges::none_of(kept, is_close)) kept.push_back(sample);
  }
  samples = std::move(kept);
}

}  // namespace

Equilibria find_equilibria(const Flow& flow) {
  Equilibria found;
  found.everywhere = flow.is_still();
  if (found.everywhere) return found;
  for (const Point& seed : newton_seeds(flow)) {
    if (!found.truncated) try_seed(flow, seed, found);
  }
  for (std::size_t k = 1; k < found.isolated.size() && !found.truncated; ++k) {
    for (std::size_t l = 0; l < k; ++l) {
      const Point a = found.isolated[k].at;
      const Point b = found.isolated[l].at;
      try_seed(flow, {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2}, found);
    }
  }
  std::ranges::sort(found.isolated, {}, &Equilibrium::at);
  thin_continuum(flow, found.continuum);
  return found;
}

}  // namespace dynkin
