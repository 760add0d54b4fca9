// The second term makes psi = s + k s^2 + h of the first, s. Where k s < 0 that parabola would turn
// back outside the layer, so there the inverse relation s = y - k y^2 gives y = psi - h instead.
// The two agree to the order of the expansion, and together rise through all values.
#include "solver/asymptotics/riccati/expansion.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <numbers>

#include "models/geometry/vectors.hpp"
#include "solver/flow/equilibrium.hpp"

namespace dynkin::riccati {

namespace {

double with_second_term(double s, double k) {
  return k * s >= 0 ? s + k * s * s : 2 * s / (1 + std::sqrt(1 - 4 * k * s));
}

double squared_distance(const PlanePoint& a, const PlanePoint& b) {
  const double square = (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]);
  return std::isnan(square) ? std::numeric_limits<double>::infinity() : square;
}

/// k, along the normal.
double quadratic_coefficient(const LayerPoint& nearest) {
  const auto [x, y] = nearest.gradient;
  const PlaneMatrix& h = nearest.hessian;
  return (h[0][0] * x * x + 2 * h[0][1] * x * y + h[1][1] * y * y) / 2 / std::pow(x * x + y * y, 2);
}

/// The noise amplitude of each coordinate; a tenth of the other's, by size, if that is more.
PlanePoint noise_units(const Case& problem, const PlaneFlattening& flattening,
                       const PlanePoint& at) {
  const PlanePoint variance = PlaneCoefficientTape(problem.model).at(at).variance;
  const PlanePoint scale = plane_scale(flow::Flow(problem));
  const PlanePoint size{std::abs(at[0]) + scale[0], std::abs(at[1]) + scale[1]};
  const double strongest =
      std::max(std::sqrt(variance[0]) / size[0], std::sqrt(variance[1]) / size[1]);
  const auto unit = [&](int i) {
    return flattening[i].slope(at[i]) * std::max(std::sqrt(variance[i]), 0.1 * strongest * size[i]);
  };
  return {unit(0), unit(1)};
}

/// The Ito drift of the flattening coordinates, as a velocity of the case's: b_i + a_ii w''/(2 w').
VectorFormula flattened_drift(const Model& model, const PlaneFlattening& flattening) {
  VectorFormula drift = model.drift;
  for (int i = 0; i < model.dimension(); ++i) {
    const Expression convexity = flattening[i].convexity(Expression::variable(i));
    drift[i] = drift[i] + 0.5 * model.covariance[i][i] * convexity;
  }
  return drift;
}

}  // namespace

double normal_probability(double psi) { return std::erfc(-psi / std::numbers::sqrt2) / 2; }

LayerExpansion::LayerExpansion(Layer layer, const PlaneFlattening& flattening,
                               const PlanePoint& unit)
    : layer_(std::move(layer)), flattening_(flattening), unit_(unit) {
  for (const LayerBranch& branch : layer_.branches) {
    std::vector<PlanePoint>& samples = samples_.emplace_back();
    for (std::size_t k = 0; k < branch.size(); ++k) {
      samples.push_back(coordinates(branch.sample(k).at));
    }
  }
}

PlanePoint LayerExpansion::coordinates(const PlanePoint& point) const {
  return {flattening_[0].coordinate(point[0]) / unit_[0],
          flattening_[1].coordinate(point[1]) / unit_[1]};
}

LayerPoint LayerExpansion::transformed(const LayerPoint& point) const {
  LayerPoint result = point;
  result.at = coordinates(point.at);
  for (int i = 0; i < 2; ++i) {
    result.hessian[i][i] -= point.gradient[i] * flattening_[i].convexity(point.at[i]);
  }
  for (int i = 0; i < 2; ++i) {
    const double stretch = unit_[i] / flattening_[i].slope(point.at[i]);
    result.gradient[i] *= stretch;
    for (int j = 0; j < 2; ++j) {
      result.hessian[i][j] *= stretch;
      result.hessian[j][i] *= stretch;
    }
  }
  return result;
}

double LayerExpansion::nearest_time(const LayerBranch& branch, std::size_t sample,
                                    const PlanePoint& target) const {
  const double from = branch.time_to_saddle(sample == 0 ? 0 : sample - 1);
  const double to = branch.time_to_saddle(std::min(sample + 1, branch.size() - 1));
  const auto distance = [&](double fraction) {
    return squared_distance(coordinates(branch.at(std::lerp(from, to, fraction)).at), target);
  };
  return std::lerp(from, to, boost::math::tools::brent_find_minima(distance, 0.0, 1.0, 26).first);
}

LayerValue LayerExpansion::at(const PlanePoint& point) const {
  const PlanePoint target = coordinates(point);
  LayerValue best;
  for (std::size_t b = 0; b < samples_.size(); ++b) {
    const LayerBranch& branch = layer_.branches[b];
    const auto closest = std::ranges::min_element(samples_[b], {}, [&](const PlanePoint& sample) {
      return squared_distance(sample, target);
    });
    const std::size_t sample = closest - samples_[b].begin();
    const double time = nearest_time(branch, sample, target);
    const LayerPoint nearest = branch.at(time);
    const double distance = std::sqrt(squared_distance(coordinates(nearest.at), target));
    if (b == 0 || distance < best.distance) {
      best = {nearest, b, time, sample > 0 && sample + 1 == branch.size(), distance, 0, 0};
    }
  }
  const LayerPoint nearest = transformed(best.nearest);
  for (int i = 0; i < 2; ++i) best.one_term += nearest.gradient[i] * (target[i] - nearest.at[i]);
  best.two_term = with_second_term(best.one_term, quadratic_coefficient(nearest)) + nearest.shift;
  return best;
}

std::optional<PlanePoint> LayerExpansion::point_at(const LayerPoint& nearest, double psi) const {
  const LayerPoint flat = transformed(nearest);
  const double s = with_second_term(psi - flat.shift, -quadratic_coefficient(flat));
  const double step = s / squared_distance(flat.gradient, {});
  PlanePoint point{};
  for (int i = 0; i < 2; ++i) {
    point[i] = flattening_[i].position((flat.at[i] + step * flat.gradient[i]) * unit_[i]);
  }
  if (std::abs(at(point).two_term - psi) < 0.01) return point;
  return {};
}

LayerExpansion flattened_expansion(const Case& problem, const Layer& typed) {
  const State saddle = state_of(typed.saddle.at, problem.model.dimension());
  PlaneFlattening flattening;
  for (int i = 0; i < saddle.dimension(); ++i) {
    flattening[i] = geometry::noise_flattening(problem, saddle, i);
  }
  const VectorFormula drift = flattened_drift(problem.model, flattening);
  const flow::Equilibrium before = classify(flow::Flow(problem), saddle);
  std::optional<Layer> layer;
  if (const auto moved = nearby_zero(flow::Flow(problem, drift), saddle)) {
    // Two widths of the layer away, it would be another saddle.
    const double psi = geometry::dot(geometry::moved(*moved, saddle, -1), typed.saddle.gradient);
    if (std::abs(psi) < 2) layer = trace_layer(problem, drift, *moved, before.unstable_direction());
  }
  return LayerExpansion(layer.value_or(typed), flattening,
                        noise_units(problem, flattening, typed.saddle.at));
}

}  // namespace dynkin::riccati
