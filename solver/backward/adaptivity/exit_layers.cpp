#include "solver/backward/adaptivity/exit_layers.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/level_set.hpp"
#include "models/geometry/vectors.hpp"

namespace dynkin::backward {

namespace {

/// k times the normal of the nearest piece; 0 where the drift leads to the exit.
PlanePoint layer_wave(const Region& region, std::span<const geometry::LevelSet> pieces,
                      const PlanePoint& at) {
  State normal = State::zero(2);
  double nearest = INFINITY;
  for (const geometry::LevelSet& piece : pieces) {
    const auto [value, gradient] = piece.tangent(at);
    if (std::abs(value) < nearest * geometry::norm(gradient)) {
      nearest = std::abs(value) / geometry::norm(gradient);
      normal = gradient;
    }
  }
  const PlaneCoefficients here = region.coefficients().at(at);
  const double variance = here.variance[0] * normal[0] * normal[0] +
                          2 * here.cross * normal[0] * normal[1] +
                          here.variance[1] * normal[1] * normal[1];
  const double factor = 2 * geometry::dot(here.drift, normal) / variance;
  return std::isnormal(factor) && factor > 0 ? PlanePoint{factor * normal[0], factor * normal[1]}
                                             : PlanePoint{};
}

}  // namespace

std::vector<double> layer_errors(const Pilot& pilot, int axis, int power) {
  const Generator& generator = pilot.discretisation.generator;
  std::vector<geometry::LevelSet> pieces;
  for (const auto& [exit, level] : geometry::smooth_pieces(pilot.region.problem().exits))
    pieces.emplace_back(level, 2);
  const int last = pilot.last_line(axis);
  std::vector<double> errors(last + 1);
  for (const Outflow& outflow : generator.outflows) {
    const int line = generator.matrix.indices[outflow.row][axis];
    const auto is_on_side = [&](int k) {
      return outflow.at[k] == pilot.grid[k].map().lower ||
             outflow.at[k] == pilot.grid[k].map().upper;
    };
    if (generator.live[outflow.row] == 0 || is_on_side(0) || is_on_side(1)) continue;
    double flux = 0;
    for (const Goal& goal : pilot.duals.goals) {
      flux += goal.weights[outflow.row] * std::abs(outflow.rate) *
              std::abs(goal.field[outflow.row] - goal.on_boundary(outflow));
    }
    const double wave =
        layer_wave(pilot.region, pieces, outflow.at)[axis] * pilot.grid[axis].spacing(line);
    if (std::isfinite(flux)) errors[line] += flux * std::pow(std::abs(wave), power);
  }
  return errors;
}

}  // namespace dynkin::backward
