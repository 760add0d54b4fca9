#include "solver/backward/quasi_stationary/density.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "models/geometry/bisection.hpp"
#include "solver/backward/fields/densities.hpp"
#include "solver/backward/fields/field_sampler.hpp"
#include "solver/backward/fields/preview.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

/// The density above which lies this much of the mass.
double rim_density(Sharing sharing, const Vector& masses, const Vector& densities, double level) {
  const double peak = largest_magnitude(sharing, densities);
  const auto holds_enough = [&](double decades_down) {
    const double rim = peak * std::pow(10, -decades_down);
    double inside = 0;
    for (std::size_t i = 0; i < masses.size(); ++i) inside += densities[i] >= rim ? masses[i] : 0;
    return sum_over_ranks(sharing, inside) >= level;
  };
  return peak * std::pow(10, -geometry::bisect({0, 30}, 40, holds_enough).holds);
}

std::vector<BoundaryFlux> exit_points(const CaseMap& map, const Discretisation& discretisation,
                                      const SlowestMode& mode) {
  const Generator& generator = discretisation.generator;
  std::map<std::pair<int, PlanePoint>, BoundaryFlux> merged;
  std::vector<BoundaryFlux> own;
  for (const Outflow& outflow : generator.outflows) {
    if (outflow.outcome == generator.never() || generator.live[outflow.row] == 0) continue;
    const double probability = mode.vector[outflow.row] * outflow.rate / mode.decay_rate;
    const GridIndex& node = generator.matrix.indices[outflow.row];
    const double states = discretisation.collocation ? node_width(discretisation, 0, node[0]) *
                                                           node_width(discretisation, 1, node[1])
                                                     : 1;
    own.push_back({outflow.outcome, map.point(outflow.at), probability, probability / states});
  }
  for (const BoundaryFlux& flux : ranks::concatenate<BoundaryFlux>(own)) {
    auto [entry, is_new] = merged.try_emplace({flux.exit, flux.at}, flux);
    if (is_new) continue;
    entry->second.probability += flux.probability;
    entry->second.density += flux.density;
  }
  std::vector<BoundaryFlux> points;
  for (auto& [place, flux] : merged) {
    flux.probability = std::max(flux.probability, 0.0);
    flux.density = std::max(flux.density, 0.0);
    points.push_back(flux);
  }
  return points;
}

/// Density per length: the probability of a point's neighbours over their length. On a curve the
/// points are unevenly spaced and weighted, so a smooth kernel takes in several.
std::vector<BoundaryFlux> per_length(std::vector<BoundaryFlux> points) {
  constexpr int neighbours = 12;
  std::vector<std::pair<double, double>> near;  // distance, probability
  for (BoundaryFlux& point : points) {
    near.clear();
    for (const BoundaryFlux& other : points) {
      if (other.exit != point.exit) continue;
      near.emplace_back(std::hypot(other.at[0] - point.at[0], other.at[1] - point.at[1]),
                        other.probability);
    }
    if (std::ssize(near) <= neighbours) continue;
    std::ranges::nth_element(near, near.begin() + neighbours);
    const double radius = near[neighbours].first;
    point.density = 0;
    for (const auto& [distance, probability] : std::span(near).first(neighbours)) {
      point.density +=
          probability * 15 / 16 * std::pow(1 - std::pow(distance / radius, 2), 2) / radius;
    }
  }
  return points;
}

}  // namespace

std::vector<ConfidenceRegion> confidence_regions(Sharing sharing, const Vector& masses,
                                                 const Vector& densities) {
  std::vector<ConfidenceRegion> regions;
  for (const double level : {0.5, 0.95, 0.99})
    regions.push_back({level, rim_density(sharing, masses, densities, level)});
  return regions;
}

QuasiStationary with_density(QuasiStationary result, const Case& problem, const Subproblem& part,
                             const Discretisation& discretisation, const SlowestMode& mode) {
  const RateMatrix& matrix = discretisation.generator.matrix;
  const CaseMap map(part);
  const Vector densities = densities_of(discretisation, map, mode.vector);
  result.regions = confidence_regions(matrix.sharing, mode.vector, densities);
  result.exit_points = exit_points(map, discretisation, mode);
  if (discretisation.differences && discretisation.nodes()[1] > 1)
    result.exit_points = per_length(std::move(result.exit_points));

  const FieldSampler sampler(problem, part, discretisation);
  Vector values = filled_density(part, sampler, sampler.values_of(densities));
  result.fields = sampler.finish({{"density", 1, std::move(values)}});
  result.preview = preview_of(result.fields);
  return result;
}

}  // namespace dynkin::backward
