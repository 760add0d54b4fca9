#include "models/geometry/panel_rule.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace dynkin::geometry {

namespace {

constexpr double grading_ratio = 8;
/// Of an end node from its end, as a share of the way to the next node.
constexpr double end_inset = 1e-6;

/// On [0, 1]: x_k = (1 - cos(k pi / n)) / 2, with the weights that are exact to degree n.
std::vector<QuadratureNode> clenshaw_curtis(int n) {
  std::vector<QuadratureNode> nodes;
  for (int k = 0; k <= n; ++k) {
    const double angle = k * std::numbers::pi / n;
    double sum = 1;
    for (int j = 2; j <= n; j += 2) sum -= (j == n ? 1 : 2) * std::cos(j * angle) / (j * j - 1);
    nodes.push_back({(1 - std::cos(angle)) / 2, sum / (k == 0 || k == n ? 2 * n : n)});
  }
  return nodes;
}

/// On [0, 1], ascending.
std::vector<double> panel_ends(const PanelRule& rule) {
  std::vector<double> ends;
  for (int k = 0; k <= rule.panels; ++k) ends.push_back(1.0 * k / rule.panels);
  for (int k = 1; k <= rule.gradings; ++k) {
    const double length = std::pow(grading_ratio, -k) / rule.panels;
    ends.insert(ends.end(), {length, 1 - length});
  }
  std::ranges::sort(ends);
  return ends;
}

}  // namespace

std::vector<QuadratureNode> panel_nodes(const Range& range, const PanelRule& rule) {
  const std::vector<QuadratureNode> unit = clenshaw_curtis(rule.degree);
  const std::vector<double> ends = panel_ends(rule);
  std::vector<QuadratureNode> nodes{{range.lower, 0}};
  for (std::size_t p = 1; p < ends.size(); ++p) {
    const double length = (ends[p] - ends[p - 1]) * (range.upper - range.lower);
    nodes.back().weight += length * unit[0].weight;
    for (std::size_t k = 1; k < unit.size(); ++k) {
      const double share = std::lerp(ends[p - 1], ends[p], unit[k].at);
      nodes.push_back({std::lerp(range.lower, range.upper, share), length * unit[k].weight});
    }
  }
  nodes.front().at = std::lerp(range.lower, nodes[1].at, end_inset);
  nodes.back().at = std::lerp(range.upper, nodes[nodes.size() - 2].at, end_inset);
  return nodes;
}

}  // namespace dynkin::geometry
