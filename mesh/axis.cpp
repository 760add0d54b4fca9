#include "mesh/axis.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::mesh {

Axis::Axis(AxisMap map, int cells) : map_(std::move(map)) {
  if (map_.is_periodic) cells += cells % 2;
  nodes_.assign(cells + 1, map_.lower);
  spacing_.assign(cells + 1, 1);
  bend_.assign(cells + 1, 0);
  if (cells == 0) return;
  const double origin = map_.xi(map_.lower).value;
  const double length = map_.stretched_length();
  nodes_.back() = map_.upper;
  for (int i = 0; i <= cells; ++i) {
    const Jet g = map_.grading.at(static_cast<double>(i) / cells);
    if (i > 0 && i < cells) {
      const double guess =
          nodes_[i - 1] + spacing_[i - 1] * std::exp(std::min(bend_[i - 1], 2.0) / 2);
      const double xi = origin + length * g.value;
      nodes_[i] =
          map_.is_periodic ? xi : map_.stretch.inverse(xi, nodes_[i - 1], map_.upper, guess);
    }
    const Jet xi = map_.xi(nodes_[i]);
    spacing_[i] = length * g.first / cells / xi.first;
    bend_[i] = g.second / g.first / cells - xi.second / xi.first * spacing_[i];
  }
}

double Axis::index_of(double x) const {
  if (x <= map_.lower) return 0;
  if (x >= map_.upper) return cells();
  const double along = map_.xi(x).value - map_.xi(map_.lower).value;
  return cells() * map_.grading.inverse(along / map_.stretched_length());
}

double Axis::position(double index) const {
  const int i = static_cast<int>(index);
  const double t = index - i;
  if (t == 0) return nodes_[i];
  const double width = nodes_[i + 1] - nodes_[i];
  if (std::abs(bend_[i]) > 1 || std::abs(bend_[i + 1]) > 1) return nodes_[i] + t * width;
  const double u = 1 - t;
  const double from_left = spacing_[i] * t * (1 + 3 * t + bend_[i] * t / 2);
  const double from_right =
      width * (1 + 3 * u + 6 * u * u) - spacing_[i + 1] * u * (1 + 3 * u - bend_[i + 1] * u / 2);
  return nodes_[i] + std::clamp(u * u * u * from_left + t * t * t * from_right, 0.0, width);
}

AxisMap Axis::regraded(const std::vector<double>& indices, const std::vector<double>& wanted,
                       const Smoothing& smoothing) const {
  if (cells() == 0 || map_.is_periodic) return map_;
  std::vector<double> knots;
  for (const double index : indices) knots.push_back(map_.grading.at(index / cells()).value);
  return {map_.lower, map_.upper, map_.stretch, Grading(knots, wanted, smoothing)};
}

}  // namespace dynkin::mesh
