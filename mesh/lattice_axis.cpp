#include "mesh/lattice_axis.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::mesh {

namespace {

/// Only the search for infinite tails goes farther from a focus, and it needs few nodes there.
constexpr double largest_count = 1e13;

/// The widest cell that may begin at x and go in this direction.
double widest_cell(const Axis& smooth, const LatticeRule& rule, double x, int direction) {
  const double here = smooth.index_of(x);
  const double there = here + direction;
  double width = there > 0 && there < smooth.cells()
                     ? std::abs(smooth.position(there) - x)
                     : smooth.spacing(there <= 0 ? 0 : smooth.cells());
  for (const LatticeFocus& focus : rule.foci) {
    const double distance = std::abs(focus.position - x);
    const bool approaches = (focus.position - x) * direction > 0;
    if (!approaches && distance > largest_count) continue;
    const int jump = x < focus.position ? focus.jump_from_below : focus.jump_from_above;
    const double rough = 2 * rule.fineness * std::max(jump - rule.step, 0);
    width = std::min(width, (distance - rough) / (rule.fineness + (approaches ? 1 : 0)));
  }
  return width;
}

/// Where the runs begin, in runs from the origin, up to and with `last`.
std::vector<double> runs_towards(const Axis& smooth, const LatticeRule& rule, double last) {
  const int direction = last < 0 ? -1 : 1;
  const double length = 1.0 * rule.step * rule.period;
  std::vector<double> runs;
  for (double run = 0; run != last;) {
    const double width = widest_cell(smooth, rule, rule.origin + run * length, direction) / length;
    const double cell = std::max({std::floor(width + 1e-9), 1.0, 1e-15 * std::abs(run)});
    const double left = std::abs(last - run);
    // Two like cells are better than a sliver at the end.
    run = left <= cell ? last : run + direction * (left < 1.5 * cell ? std::ceil(left / 2) : cell);
    runs.push_back(run);
  }
  return runs;
}

}  // namespace

std::vector<double> lattice_nodes(const Axis& smooth, const LatticeRule& rule) {
  if (smooth.cells() == 0) return smooth.nodes();
  const double length = 1.0 * rule.step * rule.period;
  const double first = std::ceil((rule.range.lower - rule.origin) / rule.step) * rule.step;
  std::vector<double> runs = runs_towards(smooth, rule, std::floor(first / length));
  std::ranges::reverse(runs);
  runs.push_back(0);
  for (const double run :
       runs_towards(smooth, rule, std::floor((rule.range.upper - rule.origin) / length)))
    runs.push_back(run);

  std::vector<double> nodes;
  for (const double run : runs) {
    for (int residue = 0; residue < rule.period; ++residue) {
      const double x = rule.origin + run * length + 1.0 * residue * rule.step;
      if (rule.period == 1 || (x >= rule.range.lower && x <= rule.range.upper))
        nodes.push_back(x + 0.0);
    }
  }
  return nodes;
}

LatticePlace lattice_place(std::span<const double> nodes, int step, int period, int from,
                           double jump) {
  const int count = static_cast<int>(nodes.size());
  // Differences keep the jump where nodes[from] + jump would round it away.
  const auto shift_from = [&](int node) { return jump - (nodes[node] - nodes[from]); };
  const int above = static_cast<int>(
      std::ranges::partition_point(nodes, [&](double x) { return x - nodes[from] < jump; }) -
      nodes.begin());
  const int residue = static_cast<int>(std::fmod(jump / step, period));
  const int upper = above + ((from + residue - above) % period + period) % period;
  const int lower = upper - period;
  if (upper >= count && lower < 0) return {from, jump};  // the axis lacks that class
  const bool is_lower =
      upper >= count || (lower >= 0 && (shift_from(lower) < -shift_from(upper) ||
                                        (shift_from(lower) == -shift_from(upper) && jump > 0)));
  const int node = is_lower ? lower : upper;
  return {node, shift_from(node)};
}

}  // namespace dynkin::mesh
