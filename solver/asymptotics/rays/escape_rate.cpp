#include "solver/asymptotics/rays/escape_rate.hpp"

#include <algorithm>

#include "models/geometry/feller.hpp"
#include "models/geometry/switches.hpp"

namespace dynkin::rays {

EscapeRate unknown_rate(double action, std::string_view reason) {
  return {action, {}, {infinity, std::string(reason)}};
}

Doubt obstacle_doubt(const Well& well, std::span<const Expression> levels,
                     std::span<const PlanePoint> points) {
  const Model& model = well.problem.model;
  const std::vector<PlaneCoefficients> local = PlaneCoefficientTape(model).at(points);
  const Mat central = noise_at(model, well.attractor);
  Doubt doubt;
  for (const Expression& formula : levels) {
    const geometry::LevelSet level(formula, 2);
    for (std::size_t k = 0; k < points.size(); ++k) {
      const auto [height, gradient] = level.tangent(points[k]);
      const Vec n(gradient[0], gradient[1]);
      const Mat noise = noise_matrix(local[k]);
      // The attractor's spread, in proportion to the noise here.
      const double strength = n.dot(central * n) > 0 ? n.dot(noise * n) / n.dot(central * n) : 1;
      const double size = std::erfc(height / std::sqrt(2 * strength * n.dot(well.covariance * n)));
      if (!(size > doubt.size)) continue;
      doubt = {size > 0.98 ? infinity : size,
               "the paths brush a wall or another exit near " + describe_point(model, points[k])};
    }
  }
  return doubt;
}

Doubt switch_doubt(const Model& model, std::span<const PlanePoint> points, bool kinks_matter) {
  for (const geometry::Switch& change : geometry::coefficient_switches(model)) {
    if (!change.jumps && !kinks_matter) continue;
    const geometry::LevelSet level(change.level, 2);
    const auto crossing = std::ranges::adjacent_find(points, [&](const auto& a, const auto& b) {
      return (level.value(a) < 0) != (level.value(b) < 0);
    });
    if (crossing == points.end()) continue;
    return {infinity, std::string("the drift or the noise ") +
                          (change.jumps ? "jumps" : "has a kink") + " on the ray, near " +
                          describe_point(model, *crossing)};
  }
  return {};
}

Doubt crossing_doubt(double bend) {
  return {std::abs(bend), "the flow across the exit changes much within the exit's layer"};
}

bool is_branching_boundary(const Well& well, const Expression& level, const PlanePoint& at) {
  const Model& model = well.problem.model;
  const State inward = state_of(as_point(as_vec(well.attractor) - as_vec(at)), model.dimension());
  const geometry::BoundaryBehaviour side =
      geometry::FellerTest(model, level).at(state_of(at, model.dimension()), inward);
  const double slack = geometry::feller_thresholds::power_slack / 2;
  return std::abs(side.variance_power - 1) < slack && std::abs(side.drift_power - 1) < slack;
}

}  // namespace dynkin::rays
