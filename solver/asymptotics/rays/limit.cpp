#include "solver/asymptotics/rays/limit.hpp"

#include <algorithm>

namespace dynkin::rays {

namespace {

constexpr int limit_stages = 7;

/// A ray on a line of symmetry can be a saddle of the action, which Newton's method would not
/// leave.
Path nudged(Path path) {
  const auto last = static_cast<double>(path.nodes.size() - 1);
  for (std::size_t k = 0; k < path.nodes.size(); ++k) {
    const double place = static_cast<double>(k) / last;
    path.nodes[k] += 0.05 * place * (1 - place) * turned(path.nodes[k]);
  }
  return path;
}

/// The sum of the changes still to come, at the rate at which they have been shrinking.
double remaining_change(const std::vector<double>& actions) {
  const std::size_t n = actions.size();
  if (n < 3) return actions.back();
  const double last = std::abs(actions[n - 1] - actions[n - 2]);
  const double before = std::abs(actions[n - 2] - actions[n - 3]);
  const double ratio = last < 0.9 * before ? last / before : 0.9;
  return std::max(last * std::max(1.0, 2 * ratio / (1 - ratio)), before / 10);
}

/// Whether each of the last three rises is at least `ratio` times the one before.
bool keeps_rising(const std::vector<double>& actions, double ratio) {
  const std::size_t n = actions.size();
  if (n < 5) return false;
  for (std::size_t k = n - 3; k < n; ++k) {
    const double before = actions[k - 1] - actions[k - 2];
    if (!(before > 1e-7 * actions[k] && actions[k] - actions[k - 1] > ratio * before)) return false;
  }
  return true;
}

}  // namespace

RayLimit ray_limit(const Well& well, const Lagrangian& lagrangian, const SolvedRay& rough,
                   const StageSetup& setup) {
  const double tolerance = std::min(well.problem.solve.tolerance, 1e-3);
  RayLimit limit{{rough.action, rough.action}, false, rough.path};
  std::vector<double> actions{rough.action};
  for (int stage = 1; stage <= limit_stages && !limit.converged; ++stage) {
    const double softness = search_softness * std::pow(0.1, stage);
    RaySolver solver{well, lagrangian, softness, softness, {}};
    Path path = limit.path;
    if (!setup(solver, path)) break;
    if (stage == 1 && well.problem.model.dimension() == 2) path = nudged(std::move(path));
    SolvedRay ray = solver.solve(std::move(path));
    if (!std::isfinite(ray.action)) break;

    actions.push_back(ray.action);
    const bool unbounded = keeps_rising(actions, stage == limit_stages ? 0.9 : 5);
    if (unbounded && ray.settled) return {{infinity, 0}, true, ray.path, softness};
    double error = remaining_change(actions);
    if (error <= tolerance * ray.action || stage == limit_stages) {
      SolvedRay finer = solver.relax(halved(ray.path, std::vector(ray.path.size(), true)));
      error += std::min(2 * std::abs(finer.action - ray.action), ray.action);
      if (std::isfinite(finer.action)) ray = std::move(finer);
    }
    limit = {{ray.action, error}, error <= tolerance * ray.action, ray.path, softness};
  }
  return limit;
}

}  // namespace dynkin::rays
