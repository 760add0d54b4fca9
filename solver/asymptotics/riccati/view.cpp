// The second term makes psi = s + k s^2 + h of the first, s. Where k s < 0 that parabola would turn
// back outside the layer, so there the inverse relation s = y - k y^2 gives y = psi - h instead.
// The two agree to the order of the expansion, and together rise through all values.
#include "solver/asymptotics/riccati/view.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <numbers>

#include "models/coefficients.hpp"
#include "solver/flow/equilibrium.hpp"

namespace dynkin::riccati {

namespace {

double bent(double s, double k) {
  return k * s >= 0 ? s + k * s * s : 2 * s / (1 + std::sqrt(1 - 4 * k * s));
}

double squared_distance(const Point& a, const Point& b) {
  const double square = (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]);
  return std::isnan(square) ? std::numeric_limits<double>::infinity() : square;
}

/// k, along the normal.
double normal_bend(const LayerPoint& foot) {
  const auto [x, y] = foot.gradient;
  const Matrix2& h = foot.hessian;
  return (h[0][0] * x * x + 2 * h[0][1] * x * y + h[1][1] * y * y) / 2 / std::pow(x * x + y * y, 2);
}

/// The noise amplitude of each coordinate; a tenth of the other's, by size, if that is more.
Point noise_units(const Case& problem, const Chart& chart, const Point& at) {
  const Point variance = CoefficientTape(problem.model).at(at).variance;
  const Point scale = Flow(problem).scale();
  const Point size{std::abs(at[0]) + scale[0], std::abs(at[1]) + scale[1]};
  const double strongest =
      std::max(std::sqrt(variance[0]) / size[0], std::sqrt(variance[1]) / size[1]);
  const auto unit = [&](int i) {
    return chart[i].slope(at[i]) * std::max(std::sqrt(variance[i]), 0.1 * strongest * size[i]);
  };
  return {unit(0), unit(1)};
}

}  // namespace

double normal_probability(double psi) { return std::erfc(-psi / std::numbers::sqrt2) / 2; }

LayerView::LayerView(Layer layer, const Chart& chart, const Point& unit)
    : layer_(std::move(layer)), chart_(chart), unit_(unit) {
  for (const LayerBranch& branch : layer_.branches) {
    std::vector<Point>& samples = samples_.emplace_back();
    for (std::size_t k = 0; k < branch.size(); ++k) {
      samples.push_back(coordinates(branch.sample(k).at));
    }
  }
}

Point LayerView::coordinates(const Point& point) const {
  return {chart_[0].coordinate(point[0]) / unit_[0], chart_[1].coordinate(point[1]) / unit_[1]};
}

LayerPoint LayerView::in_chart(const LayerPoint& point) const {
  LayerPoint result = point;
  result.at = coordinates(point.at);
  for (int i = 0; i < 2; ++i) {
    result.hessian[i][i] -= point.gradient[i] * chart_[i].bend(point.at[i]);
  }
  for (int i = 0; i < 2; ++i) {
    const double stretch = unit_[i] / chart_[i].slope(point.at[i]);
    result.gradient[i] *= stretch;
    for (int j = 0; j < 2; ++j) {
      result.hessian[i][j] *= stretch;
      result.hessian[j][i] *= stretch;
    }
  }
  return result;
}

double LayerView::nearest_age(const LayerBranch& branch, std::size_t sample,
                              const Point& target) const {
  const double from = branch.age(sample == 0 ? 0 : sample - 1);
  const double to = branch.age(std::min(sample + 1, branch.size() - 1));
  const auto distance = [&](double fraction) {
    return squared_distance(coordinates(branch.at(std::lerp(from, to, fraction)).at), target);
  };
  return std::lerp(from, to, boost::math::tools::brent_find_minima(distance, 0.0, 1.0, 26).first);
}

Reading LayerView::read(const Point& point) const {
  const Point target = coordinates(point);
  Reading best;
  for (std::size_t b = 0; b < samples_.size(); ++b) {
    const LayerBranch& branch = layer_.branches[b];
    const auto nearest = std::ranges::min_element(
        samples_[b], {}, [&](const Point& sample) { return squared_distance(sample, target); });
    const std::size_t sample = nearest - samples_[b].begin();
    const double age = nearest_age(branch, sample, target);
    const LayerPoint foot = branch.at(age);
    const double distance = std::sqrt(squared_distance(coordinates(foot.at), target));
    if (b == 0 || distance < best.distance) {
      best = {foot, b, age, sample > 0 && sample + 1 == branch.size(), distance, 0, 0};
    }
  }
  const LayerPoint foot = in_chart(best.foot);
  for (int i = 0; i < 2; ++i) best.one_term += foot.gradient[i] * (target[i] - foot.at[i]);
  best.two_term = bent(best.one_term, normal_bend(foot)) + foot.shift;
  return best;
}

std::optional<Point> LayerView::point_at(const LayerPoint& foot, double psi) const {
  const LayerPoint flat = in_chart(foot);
  const double s = bent(psi - flat.shift, -normal_bend(flat));
  const double step = s / squared_distance(flat.gradient, {});
  Point point{};
  for (int i = 0; i < 2; ++i) {
    point[i] = chart_[i].position((flat.at[i] + step * flat.gradient[i]) * unit_[i]);
  }
  if (std::abs(read(point).two_term - psi) < 0.01) return point;
  return {};
}

LayerView flattened_view(const Case& problem, const Layer& typed) {
  const Point& saddle = typed.saddle.at;
  const Chart chart = flattening_chart(problem, saddle);
  const VectorFormula drift = chart_drift(problem.model, chart);
  const Equilibrium before = classify(Flow(problem), saddle);
  const Point& p = typed.saddle.gradient;
  std::optional<Layer> layer;
  if (const auto moved = nearby_zero(Flow(problem, drift), saddle)) {
    // Two widths of the layer away, it would be another saddle.
    const double psi = p[0] * ((*moved)[0] - saddle[0]) + p[1] * ((*moved)[1] - saddle[1]);
    if (std::abs(psi) < 2) layer = trace_layer(problem, drift, *moved, before.unstable_direction());
  }
  return LayerView(layer.value_or(typed), chart, noise_units(problem, chart, saddle));
}

}  // namespace dynkin::riccati
