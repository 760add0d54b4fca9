#include "solver/backward/chain/mean_rounding.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/geometry/staircases.hpp"
#include "models/plane.hpp"

namespace dynkin::backward {

namespace {

/// Half the window of the average, in states for each state of a cell, and at most. It removes each
/// period that divides it, and nearly removes the others that are shorter.
constexpr double window_per_cell = 12;
constexpr double widest_window = 120;
/// Of a run of adjacent nodes, this share at either end passes from own roundings to mean ones. A
/// sudden passage would leave half a rounding unbalanced.
constexpr double passage_share = 0.25;

double hann(double x) { return (1 + std::cos(std::numbers::pi * std::min(std::abs(x), 1.0))) / 2; }

/// For each node: 1 if it has a gap beside it, and 0 deep inside a run of adjacent nodes.
std::vector<double> averaged_shares(std::span<const double> nodes, int step) {
  const int count = static_cast<int>(nodes.size());
  std::vector<double> shares(count);
  for (int first = 0, last = 0; first < count; first = ++last) {
    while (last + 1 < count && nodes[last + 1] - nodes[last] == step) ++last;
    const double passage = std::max(passage_share * (last - first), 1.0);
    for (int k = std::max(first, 1); k <= std::min(last, count - 2); ++k) {
      shares[k] = std::max(first > 0 ? hann((k - first) / passage) : 0,
                           last < count - 1 ? hann((last - k) / passage) : 0);
    }
  }
  return shares;
}

}  // namespace

std::vector<std::vector<JumpShift>> mean_roundings(const Expression& change,
                                                   std::span<const double> nodes, int step) {
  const Expression formula = change - geometry::unrounded(change);
  const Tape tape({&formula, 1});
  const auto rounding_at = [&](double x) {
    double value = 0;
    tape.evaluate(PlanePoint{x, x}, {&value, 1});
    return value;
  };
  const std::vector<double> shares = averaged_shares(nodes, step);
  std::vector<std::vector<JumpShift>> shifts(nodes.size(), {JumpShift{}});
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    if (shares[k] == 0) continue;
    const double cell = std::min(nodes[k] - nodes[k - 1], nodes[k + 1] - nodes[k]) / step;
    const int half = static_cast<int>(std::min(window_per_cell * cell, widest_window));
    const double own = rounding_at(nodes[k]);
    double mean = 0;
    double square = 0;
    for (int offset = 1 - half; offset < half; ++offset) {
      const double gap = rounding_at(nodes[k] + 1.0 * offset * step) - own;
      const double weight = hann(1.0 * offset / half) / half;
      mean += weight * gap;
      square += weight * gap * gap;
    }
    if (!std::isfinite(square)) continue;
    const double sd = std::sqrt(std::max(square - mean * mean, 0.0));
    shifts[k] = {{mean - sd, shares[k] / 2}, {mean + sd, shares[k] / 2}};
    if (shares[k] < 1) shifts[k].push_back({0, 1 - shares[k]});
  }
  return shifts;
}

}  // namespace dynkin::backward
