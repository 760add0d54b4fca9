#include "solver/asymptotics/rays/ray_solver.hpp"

#include <algorithm>

#include "solver/asymptotics/rays/newton_system.hpp"

namespace dynkin::rays {

namespace {

constexpr int most_newton_steps = 150;
constexpr std::size_t most_path_elements = 4000;
constexpr double damping_ratio = 6;

struct NewtonStep {
  std::optional<Path> path;  ///< empty if the end could not be put back on its piece
  double decrease = 0;
  Vec momentum = Vec::Zero();
};

/// Empty if the action has no minimum along the piece.
std::optional<NewtonStep> newton_step(const RaySolver& solver, const NewtonSystem& system,
                                      const Path& path, const PathAction& action) {
  const NewtonSystem::Reduced reduced = system.reduce(action);
  const Vec& p = reduced.end_gradient;
  if (!solver.constraint)
    return NewtonStep{system.stepped(path, reduced, Vec::Zero()), reduced.decrease, p};

  const auto [boundary, piece, margin] = *solver.constraint;
  const PlaneJet g = boundary->piece_at(piece, path.end());
  const Vec along = turned(g.gradient).normalized();
  const double multiplier = p.dot(g.gradient) / g.gradient.squaredNorm();
  const double curvature = along.dot((system.end_hessian() - multiplier * g.hessian) * along);
  if (!(curvature > 0)) return std::nullopt;
  const double slide = -p.dot(along) / curvature;
  NewtonStep step{{}, reduced.decrease + curvature * slide * slide / 2, p};
  if (const auto end = boundary->project({path.end() + slide * along, piece, {}}, margin)) {
    step.path = system.stepped(path, reduced, *end - path.end());
  }
  return step;
}

/// The most e-folds between neighbouring nodes. Where the noise fades, so does the cost of moving,
/// and a path that dived between two quadrature points would seem to pay nothing for it.
double largest_e_folds(const LocalCoordinates& local, const Path& path, std::size_t first = 0,
                       std::size_t count = SIZE_MAX) {
  double widest = 0;
  for (std::size_t k = first; k + 1 < path.nodes.size() && k - first < count; ++k) {
    widest = std::max(widest, local.e_folds(path.nodes[k + 1] - path.nodes[k]));
  }
  return widest;
}

/// A step that lowers the action but raises its error more has only found a gap in the quadrature.
bool is_progress(const PathAction& before, const PathAction& after, double tolerance) {
  const double fall = before.value - after.value;
  return fall > 0 && (after.decrease <= 4 * tolerance * after.value ||
                      10 * (after.decrease - before.decrease) < fall);
}

/// Takes the step if it lowers the action. A step that falls short has usually left a curved
/// valley, and a second one with the same matrix brings it back.
bool take_step(const RaySolver& solver, const NewtonSystem& system, NewtonStep step, Path& path,
               PathAction& action) {
  const double hoped = action.value - step.decrease / 2;
  const double allowed_e_folds = std::max(1.0, largest_e_folds(solver.well.flattened, path));
  bool lowered = false;
  for (int attempt = 0; attempt < 3 && step.path; ++attempt) {
    const Path trial = std::move(*step.path);
    if (largest_e_folds(solver.well.flattened, trial) > allowed_e_folds) break;
    const PathAction found = action_of(trial, solver.lagrangian, solver.regularisation);
    const Rates& rates = solver.well.rates;
    solver.budget -= static_cast<double>(trial.size()) / (1 + rates.turning / (15 * rates.slow));
    if (is_progress(action, found, solver.tolerance)) {
      path = trial;
      action = found;
      lowered = true;
    }
    if ((lowered && found.value <= hoped) || !std::isfinite(found.value)) break;
    step = newton_step(solver, system, trial, found).value_or(NewtonStep{});
    if (found.value - 2 * step.decrease > action.value || step.decrease > 4 * found.value) break;
  }
  return lowered;
}

/// The elements before which more time could lower the action by `worth`: the beginning, and
/// wherever the path slows almost to rest.
std::vector<std::size_t> resting_places(const PathAction& action, double worth) {
  std::vector<double> kinetic;
  for (const ElementAction& element : action.elements) kinetic.push_back(element.first_kinetic);
  kinetic.push_back(action.elements.back().last_kinetic);
  std::vector<std::size_t> places;
  std::size_t slowest = 0;
  double fastest = 0;
  for (std::size_t k = 0; k < kinetic.size(); ++k) {
    // A dip opens when v.mass v falls well below its last peak, and closes when it recovers.
    const bool in_dip = slowest > 0;
    if (in_dip ? kinetic[k] < kinetic[slowest] : kinetic[k] < 0.2 * fastest) slowest = k;
    fastest = std::max(fastest, kinetic[k]);
    if (slowest > 0 && (kinetic[k] > 5 * kinetic[slowest] + worth || k + 1 == kinetic.size())) {
      if (kinetic[slowest] > worth) places.push_back(slowest);
      slowest = 0;
      fastest = kinetic[k];
    }
  }
  constexpr std::size_t most_places = 3;
  if (places.size() > most_places) {
    std::ranges::sort(places, {}, [&](std::size_t k) { return kinetic[k]; });
    places.resize(most_places);
  }
  if (kinetic.front() > worth) places.push_back(0);
  std::ranges::sort(places, std::greater());
  return places;
}

}  // namespace

SolvedRay RaySolver::relax(Path path) const {
  PathAction action = action_of(path, lagrangian, regularisation);
  SolvedRay ray;
  const double least_damping = 0.01 * tolerance;
  double damping = least_damping;
  bool can_ease = false;  // whether less damping might promise more
  for (int k = 0; k < most_newton_steps && std::isfinite(action.value) && budget > 0; ++k) {
    const std::optional<NewtonSystem> system = NewtonSystem::factorise(action, damping, well.rates);
    const auto step = system ? newton_step(*this, *system, path, action) : std::nullopt;
    if (step) ray.momentum = step->momentum;
    const bool small = step && step->decrease <= 0.1 * tolerance * action.value;
    const bool lowered = step && take_step(*this, *system, *step, path, action);
    ray.converged = small && !can_ease;
    if (ray.converged) break;
    can_ease = (lowered || small) && damping > 2 * least_damping;
    damping = lowered || small ? std::max(damping / damping_ratio, least_damping)
                               : damping * damping_ratio;
  }
  ray.path = std::move(path);
  ray.action = action.value;
  ray.timing_error = action.timing_error;
  return ray;
}

SolvedRay RaySolver::refine(Path path) const {
  SolvedRay ray = relax(std::move(path));
  for (int round = 0; round < 12 && std::isfinite(ray.action) && budget > 0; ++round) {
    const PathAction action = action_of(ray.path, lagrangian, regularisation);
    const double allowed = tolerance * ray.action;
    const double share =
        std::max(allowed, action.decrease / 10) / static_cast<double>(ray.path.size());
    std::vector<bool> marked;
    for (std::size_t e = 0; e < ray.path.size(); ++e) {
      marked.push_back((action.decrease > allowed && action.elements[e].decrease > share) ||
                       largest_e_folds(well.flattened, ray.path, e * path_degree, path_degree) >
                           0.6);
    }
    if (std::ranges::count(marked, true) == 0 || ray.path.size() > most_path_elements) break;
    ray = relax(halved(ray.path, marked));
  }
  return ray;
}

SolvedRay RaySolver::solve(Path path) const {
  SolvedRay ray = refine(std::move(path));
  double rest = 1.5 / well.rates.slow;
  for (int round = 0; round < 12 && std::isfinite(ray.action); ++round, rest *= 1.5) {
    const double before = ray.action;
    const double worth = tolerance * before;
    const PathAction action = action_of(ray.path, lagrangian, regularisation);
    for (const std::size_t place : resting_places(action, 0.1 * worth / rest)) {
      if (ray.path.size() > most_path_elements || budget <= 0) break;
      const double longest = place == 0 ? longest_element(well.rates) : rest / 2;
      const double resting_cost =
          lagrangian.at(ray.path.nodes[place * path_degree], Vec::Zero(), regularisation).value;
      if (resting_cost * rest > 0.1 * before && place > 0) continue;
      SolvedRay rested = refine(with_rest(ray.path, place, rest, longest));
      if (rested.action < ray.action - 0.1 * worth) ray = std::move(rested);
    }
    if (before - ray.action <= worth) return ray;
  }
  ray.converged = false;
  return ray;
}

Path RaySolver::moved(const Path& path, const Vec& end) const {
  const PathAction action = action_of(path, lagrangian, regularisation);
  double damping = tolerance;
  for (int k = 0; k < 40 && std::isfinite(action.value); ++k, damping *= damping_ratio) {
    const std::optional<NewtonSystem> system = NewtonSystem::factorise(action, damping, well.rates);
    if (!system) continue;
    NewtonSystem::Reduced response = system->reduce(action);
    for (auto& part : response.partial) part.setZero();
    return system->stepped(path, response, end - path.end());
  }
  Path result = path;
  result.nodes.back() = end;
  return result;
}

Path RaySolver::extrapolated(const Path& path, const Vec& end) const {
  std::vector<Path> guesses{moved(path, end), prolonged(path, end, 1 / well.rates.slow)};
  const Vec shift = end - path.end();
  const Vec velocity = path.velocity(path.size() - 1, shapes_at(1));
  const double time = shift.squaredNorm() / velocity.dot(shift);
  if (time > 0.01 * path.durations.back() && std::isfinite(time)) {
    const std::optional<Vec> ahead =
        constraint ? constraint->boundary->project(
                         {path.end() + time * velocity, constraint->piece, {}}, constraint->margin)
                   : end;
    if (ahead) guesses.push_back(prolonged(path, *ahead, time));
  }
  const auto cost = [this](const Path& p) {
    return action_of(p, lagrangian, regularisation).value;
  };
  return *std::ranges::min_element(guesses, {}, cost);
}

SolvedRay RaySolver::continue_to(SolvedRay ray, const PlanePoint& to) const {
  const bool fresh = ray.path.nodes.empty();
  const Vec from = as_vec(fresh ? well.attractor : well.flattened.state(ray.path.end()));
  double done = 0;
  double stride = fresh ? 0.2 : 1;
  for (int attempt = 0; attempt < 200 && stride > 1e-15; ++attempt) {
    const double next = std::min(1.0, done + stride);
    const Vec end = well.flattened.coordinates(as_point((1 - next) * from + next * as_vec(to)));
    SolvedRay further;
    if (ray.path.nodes.empty()) {
      further = refine(linear_ray(well, end));
    } else if ((end - ray.path.end()).norm() <= 0.8 * ray.path.end().norm()) {
      further = refine(moved(ray.path, end));
    }
    if (!std::isfinite(further.action)) {
      stride = (next - done) / 2;
      continue;
    }
    if (next == 1) return further;
    ray = std::move(further);
    stride = 1.5 * (next - done);
    done = next;
  }
  return {};
}

Ray RaySolver::trace(const Path& path) const {
  constexpr int samples = 24;  // per element
  const auto shown = [this](const PlanePoint& state) { return well.linear.coordinates(state); };
  const double spacing = 0.004 * shown(well.flattened.state(path.end())).norm();
  Ray ray{{well.attractor, 0}};
  double spent = 0;
  for (std::size_t e = 0; e < path.size(); ++e) {
    for (int k = 0; k < samples; ++k) {
      const Shapes shapes = shapes_at((k + 0.5) / samples);
      const Vec u = path.position(e, shapes);
      const double rate = lagrangian.at(u, path.velocity(e, shapes), regularisation).value;
      const double cost = std::isfinite(rate) ? rate * path.durations[e] / samples : 0;
      const PlanePoint at = well.flattened.state(u);
      const double step = (shown(at) - shown(ray.back().at)).norm();
      if (step >= spacing) ray.push_back({at, spent + cost / 2});
      spent += cost;
    }
  }
  ray.push_back({well.flattened.state(path.end()), spent});
  // These midpoint sums are rough: make them add up to the action itself.
  const double scale = action_of(path, lagrangian, regularisation).value / spent;
  for (RayPoint& point : ray) point.action *= scale;
  return ray;
}

}  // namespace dynkin::rays
