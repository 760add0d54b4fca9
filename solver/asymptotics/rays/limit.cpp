#include "solver/asymptotics/rays/limit.hpp"

#include <algorithm>

namespace dynkin::rays {

namespace {

constexpr int limit_stages = 7;
constexpr double limit_budget = 150000;

/// A ray on a line of symmetry can be a saddle of the action, which Newton's method would not
/// leave.
Path perturbed(const RaySolver& solver, const Path& straight) {
  Path path = straight;
  const auto last = static_cast<double>(path.nodes.size() - 1);
  for (std::size_t k = 0; k < path.nodes.size(); ++k) {
    const double place = static_cast<double>(k) / last;
    path.nodes[k] += 0.02 * place * (1 - place) * turned(path.nodes[k]);
  }
  const auto cost = [&](const Path& p) {
    return action_of(p, solver.lagrangian, solver.regularisation).value;
  };
  return cost(path) < 1.1 * cost(straight) ? path : straight;
}

/// Halves every element for as long as that changes the action, and returns the ray with the last
/// change. That sees what the estimates element by element cannot: errors that only several
/// together can mend.
std::pair<SolvedRay, double> mesh_converged(const RaySolver& solver, SolvedRay ray) {
  double change = ray.action;
  for (int round = 0; round < 3; ++round) {
    SolvedRay finer = solver.relax(halved(ray.path, std::vector(ray.path.size(), true)));
    if (!std::isfinite(finer.action)) break;
    change = std::abs(finer.action - ray.action);
    if (change <= 2 * solver.tolerance * ray.action || ray.path.size() > 500) break;
    ray = std::move(finer);
  }
  return {std::move(ray), change};
}

/// The sum of the changes still to come, at the rate at which they have been shrinking.
double remaining_change(const std::vector<double>& actions) {
  const std::size_t n = actions.size();
  if (n < 3) return actions.back();
  const double last = std::abs(actions[n - 1] - actions[n - 2]);
  const double before = std::abs(actions[n - 2] - actions[n - 3]);
  const double ratio = last < 0.8 * before ? last / before : 0.8;
  return std::max(last * std::max(1.0, 2 * ratio / (1 - ratio)), before / 10);
}

/// Whether each of the last three rises is at least `ratio` times the one before.
bool keeps_rising(const std::vector<double>& actions, double ratio) {
  const std::size_t n = actions.size();
  if (n < 5) return false;
  for (std::size_t k = n - 3; k < n; ++k) {
    const double before = actions[k - 1] - actions[k - 2];
    if (!(before > 1e-5 * actions[k] && actions[k] - actions[k - 1] > ratio * before)) return false;
  }
  return true;
}

/// Whether a ray is behind `best_known` for good, or no more than a copy of it.
bool is_dominated(const std::vector<double>& actions, double best_known) {
  const double fall = std::max(0.0, actions[actions.size() - 2] - actions.back());
  if (actions.size() == 2) return actions.back() - 3 * fall > 1.001 * best_known;
  return actions.back() - fall > (1 - 1e-5) * best_known;
}

}  // namespace

std::optional<RayLimit> ray_limit(const Well& well, const Lagrangian& lagrangian,
                                  const SolvedRay& rough, double best_known,
                                  const StageSetup& setup) {
  const double tolerance = std::min(well.problem.solve.tolerance, 1e-3);
  RayLimit limit{{rough.action, rough.action}, false, rough.path};
  std::vector<double> actions{rough.action};  // extrapolated to no regularisation
  double previous = rough.action;
  RaySolver solver{well, lagrangian, 0, 0, {}, limit_budget};
  for (int stage = 1; stage <= limit_stages && !limit.converged; ++stage) {
    solver.regularisation = search_regularisation * std::pow(0.1, stage);
    solver.tolerance = std::max({0.03 * solver.regularisation, 0.01 * tolerance, 1e-12});
    std::optional<Stage> next = setup(solver, limit.path);
    if (!next) break;
    solver.constraint = next->constraint;
    Path path = std::move(next->path);
    if (stage == 1 && well.problem.model.dimension() == 2) path = perturbed(solver, path);
    SolvedRay coarse = solver.solve(std::move(path));
    if (!std::isfinite(coarse.action)) break;
    const auto [ray, mesh_change] = mesh_converged(solver, std::move(coarse));
    if (solver.budget <= 0) break;

    actions.push_back(ray.action + (ray.action - previous) / 9);
    previous = ray.action;
    if (is_dominated(actions, best_known)) return std::nullopt;
    const bool unbounded = keeps_rising(actions, stage == limit_stages ? 0.9 : 5);
    if (unbounded && ray.converged)
      return RayLimit{{infinity, 0}, true, ray.path, solver.regularisation};
    const double error = remaining_change(actions) + 2 * mesh_change +
                         2 * action_of(ray.path, lagrangian, solver.regularisation).timing_error +
                         3 * solver.tolerance * ray.action;
    limit = {
        {actions.back(), error}, error <= tolerance * ray.action, ray.path, solver.regularisation};
  }
  return limit;
}

}  // namespace dynkin::rays
