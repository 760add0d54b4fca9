// A layer seen in one set of coordinates: psi at any point, from the nearest point of the
// separatrix.
#pragma once

#include <optional>
#include <vector>

#include "solver/asymptotics/riccati/chart.hpp"
#include "solver/asymptotics/riccati/layer.hpp"

namespace dynkin::riccati {

/// The standard normal distribution function.
double normal_probability(double psi);

struct Reading {
  LayerPoint foot;  ///< the nearest point of the separatrix
  std::size_t branch = 0;
  double age = 0;
  bool past_end = false;  ///< the foot is where the separatrix ends, and its tangent stands in
  double distance = 0;
  double one_term = 0;  ///< psi
  double two_term = 0;  ///< psi
};

class LayerView {
 public:
  /// Distance is measured in the chart's coordinates, each divided by its `unit`.
  explicit LayerView(Layer layer, const Chart& chart = {}, const Point& unit = {1, 1});

  const Layer& layer() const { return layer_; }
  const Chart& chart() const { return chart_; }
  Reading read(const Point& point) const;
  /// The point with this two-term psi on the normal through `foot`, if `foot` is nearest to it.
  std::optional<Point> point_at(const LayerPoint& foot, double psi) const;

 private:
  Point coordinates(const Point& point) const;
  LayerPoint in_chart(const LayerPoint& point) const;
  double nearest_age(const LayerBranch& branch, std::size_t sample, const Point& target) const;

  Layer layer_;
  Chart chart_;
  Point unit_;
  std::vector<std::vector<Point>> samples_;  ///< the coordinates of each branch's samples
};

/// The view behind the best estimate: about the separatrix of the Ito drift in flattening
/// coordinates, with distance in units of the noise. Where that drift has lost the saddle, the
/// typed one serves.
LayerView flattened_view(const Case& problem, const Layer& typed);

}  // namespace dynkin::riccati
