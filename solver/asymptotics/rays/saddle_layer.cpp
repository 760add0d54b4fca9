#include "solver/asymptotics/rays/saddle_layer.hpp"

#include <numbers>

namespace dynkin::rays {

namespace {

/// A column of the product that Cayley and Hamilton make 0.
Vec direction_without(const Mat& jacobian, double other_eigenvalue) {
  const Mat columns = jacobian - other_eigenvalue * Mat::Identity();
  return columns.col(columns.col(0).norm() > columns.col(1).norm() ? 0 : 1).normalized();
}

/// Whether the flow keeps to a level's zeros, this far to either side of a point on them.
bool is_invariant_near(const Model& model, const geometry::LevelSet& level, const Vec& at,
                       const Vec& step) {
  const PlaneVectorFormula drift = in_plane(model.typed_drift);
  for (const double side : {-1, 1}) {
    const auto point = geometry::projection(level, state_of(as_point(at + side * step), 2));
    if (!point) return false;
    const Vec b(evaluate(drift[0], *point), evaluate(drift[1], *point));
    const Vec n = jet_at(level, as_vec(in_plane(*point))).gradient;
    if (std::abs(b.dot(n)) > 1e-7 * b.norm() * n.norm()) return false;
  }
  return true;
}

}  // namespace

SaddleLayer saddle_layer(const Model& model, const PlanePoint& saddle) {
  const Mat jacobian = drift_jacobian(model, saddle);
  const double mean = jacobian.trace() / 2;
  const double gap = std::sqrt(mean * mean - jacobian.determinant());
  Mat directions;
  directions << direction_without(jacobian, mean - gap), direction_without(jacobian, mean + gap);
  const Mat coordinates = directions.inverse();
  const Vec across = coordinates.row(0);
  return {saddle,
          mean + gap,
          gap - mean,
          directions.col(0),
          directions.col(1),
          across,
          coordinates.row(1),
          across.dot(noise_at(model, saddle) * across) / (2 * (mean + gap))};
}

EscapeRate beyond_saddle(EscapeRate rate, const Well& well, const SaddleLayer& layer,
                         std::optional<std::size_t> exit) {
  const Model& model = well.problem.model;
  const std::string saddle = "the saddle at " + describe_point(model, layer.at);
  const Vec width = std::sqrt(layer.variance) * layer.unstable;
  const auto variance_at = [&](double widths) {
    const Mat noise = noise_at(model, as_point(as_vec(layer.at) + widths * width));
    return layer.across.dot(noise * layer.across);
  };
  const double change = (variance_at(0.01) - variance_at(-0.01)) / (0.02 * variance_at(0));
  rate.doubt = greater_doubt(
      rate.doubt, {change * change, "the noise changes much within the layer about " + saddle});
  if (!exit) return rate;

  const geometry::LevelSet level(level_function(well.problem.exits[*exit].condition), 2);
  const PlaneJet g = jet_at(level, as_vec(layer.at));
  const double noise_along = layer.along.dot(noise_at(model, layer.at) * layer.along);
  const Vec breadth = std::sqrt(noise_along / (2 * layer.stable_rate)) * layer.stable;
  const double spread = std::hypot(g.gradient.dot(width), g.gradient.dot(breadth));
  const double distance = g.value / spread;
  if (!(distance < 10)) return rate;
  const double turned_back = std::erfc(distance / std::numbers::sqrt2) / 2;
  const double slant = std::abs(g.gradient.dot(breadth)) / spread;
  rate.log.value -= std::log1p(-turned_back);
  const bool on_saddle = distance < 1e-3;
  rate.doubt =
      greater_doubt(rate.doubt, {on_saddle && slant > 1e-4 ? infinity : 2 * turned_back * slant,
                                 "the exit cuts the separatrix at an angle, next to " + saddle});
  // Paths pass the saddle at a distance of noise^(stable rate / unstable rate). If that is more
  // than the root of the layer's width, they see how the exit bends from the separatrix.
  if (on_saddle && 2 * layer.stable_rate <= layer.unstable_rate &&
      !is_invariant_near(model, level, as_vec(layer.at), breadth)) {
    rate.doubt = {infinity, "the exit only touches the separatrix at " + saddle +
                                ", and the paths pass wide of that"};
  }
  return rate;
}

}  // namespace dynkin::rays
