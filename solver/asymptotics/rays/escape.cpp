#include "solver/asymptotics/rays/escape.hpp"

#include <algorithm>

#include "solver/asymptotics/rays/limit.hpp"
#include "solver/flow/trajectory.hpp"

namespace dynkin::rays {

namespace {

constexpr double search_tolerance = 1e-4;
constexpr double rough_spread = 1.05;  // rays this close to the best may yet do better
constexpr std::size_t most_candidates = 3;

struct Candidate {
  SolvedRay ray;
  BoundaryPoint end;
  bool exact = false;  ///< its end needs no margin
};

/// Newton's method crawls along a narrow, bent valley. A fresh guess at the same end is then
/// quicker.
SolvedRay solve_or_restart(const RaySolver& solver, Path path) {
  SolvedRay ray = solver.relax(std::move(path));
  if (!ray.converged && std::isfinite(ray.action)) {
    SolvedRay fresh = solver.refine(reversed_flow(solver.well, ray.path.end()));
    if (fresh.action < ray.action) ray = std::move(fresh);
  }
  return solver.solve(std::move(ray.path));
}

/// The few best of the rays, without repeats.
std::vector<Candidate> best_candidates(std::vector<Candidate> candidates, double best_known) {
  std::ranges::stable_sort(candidates, {}, [](const Candidate& c) { return c.ray.action; });
  std::vector<Candidate> best;
  for (const Candidate& candidate : candidates) {
    const SolvedRay& ray = candidate.ray;
    const double bar = rough_spread * std::min(best_known, candidates.front().ray.action);
    if (!std::isfinite(ray.action) || ray.action > bar || best.size() == most_candidates) break;
    const auto repeats = [&](const Candidate& other) {
      return ray.action < (1 + 10 * search_tolerance) * other.ray.action &&
             (ray.path.end() - other.ray.path.end()).norm() < 0.05 * ray.path.end().norm() &&
             candidate.end.second_piece == other.end.second_piece;
    };
    if (std::ranges::none_of(best, repeats)) best.push_back(candidate);
  }
  return best;
}

bool is_pushed_into_wall(const Well& well, const Ray& ray) {
  const Tape drift(in_plane(well.problem.model.typed_drift));
  for (const RayPoint& point : ray) {
    PlanePoint b{};
    drift.evaluate(point.at, b);
    for (int i = 0; i < well.problem.model.dimension(); ++i) {
      const auto [lower, upper] = well.problem.domain[i];
      const double least = 1e-4 * well.rates.slow * std::abs(point.at[i] - well.attractor[i]);
      const bool pushed =
          (point.at[i] < lower && b[i] < -least) || (point.at[i] > upper && b[i] > least);
      if (pushed) return true;
    }
  }
  return false;
}

/// Whether a path has stepped over an obstacle, between its quadrature points.
bool crosses_obstacle(const Lagrangian& lagrangian, const Path& path) {
  constexpr int samples = 100;
  const double depth = 1e-3 * path.end().norm();
  for (int k = 0; k < samples; ++k) {
    const Shapes shapes = shapes_at(1.0 * k / samples);
    for (std::size_t e = 0; e < path.size(); ++e) {
      if (2 * lagrangian.penalty_at(path.position(e, shapes)).value > depth * depth) return true;
    }
  }
  return false;
}

Escape as_escape(const Well& well, const Lagrangian& lagrangian, const RayLimit& limit,
                 const BoundaryPoint& end) {
  if (std::isinf(limit.action.value)) return {};
  const Ray ray = RaySolver{well, lagrangian, limit.regularisation, 0, {}}.trace(limit.path);
  return {limit.action,
          ray,
          limit.converged,
          is_pushed_into_wall(well, ray),
          {{limit.path, limit.action.value, limit.regularisation, end}}};
}

/// The surer of two low ones. It is in doubt if the other, which has not converged, lies below it.
Escape lower_escape(Escape a, Escape b) {
  if (b.action.value + b.action.error < a.action.value + a.action.error) std::swap(a, b);
  const double overlap = a.action.value - b.action.value;
  if (!b.converged && overlap > a.action.error) {
    a.action.error = 2 * overlap;
    a.converged = false;
  }
  return a;
}

/// Takes the best candidates to the limit. With none to show and none known, the action is unknown.
template <class Finish>
Escape best_of(const std::vector<Candidate>& candidates, double best_known, Finish finish) {
  std::optional<Escape> best;
  std::vector<RoughRay> rivals;
  for (const Candidate& candidate : best_candidates(candidates, best_known)) {
    const std::optional<Escape> escape = finish(candidate, best_known);
    if (!escape) continue;
    rivals.insert(rivals.end(), escape->rivals.begin(), escape->rivals.end());
    best = best ? lower_escape(*best, *escape) : escape;
    if (best->converged) best_known = std::min(best_known, best->action.value);
  }
  for (const Candidate& candidate : candidates) {
    const SolvedRay& ray = candidate.ray;
    rivals.push_back({ray.path, ray.action, search_regularisation, candidate.end, ray.converged});
  }
  Escape least = best.value_or(std::isinf(best_known) ? Escape{{std::nan(""), 0}, {}, false, false}
                                                      : Escape{});
  // Where the limit is infinite, these rays got there by the regularisation alone.
  if (!best || std::isfinite(best->action.value)) least.rivals = std::move(rivals);
  return least;
}

class ExitSearch {
 public:
  ExitSearch(const Well& well, std::size_t exit)
      : well_(well),
        exit_(well.problem.exits[exit]),
        lagrangian_(well, exit),
        linear_(exit_, well.linear, well.problem.model.dimension()),
        flattened_(exit_, well.flattened, well.problem.model.dimension()) {}

  Escape best(double best_known, const Range& reach) const {
    std::vector<Candidate> candidates;
    const std::vector<BoundaryPoint> seeds = seeds_within(reach);
    if (seeds.empty()) return {};
    for (const BoundaryPoint& seed : seeds) {
      if (const auto found = approach(seed, {})) candidates.push_back(*found);
    }
    for (const auto& [seed, via] : routes_along_sides(seeds)) {
      if (const auto found = approach(seed, via)) candidates.push_back(*found);
    }
    const auto finish_one = [this](const Candidate& c, double bar) { return finish(c, bar); };
    return best_of(candidates, best_known, finish_one);
  }

 private:
  /// Boundary points that a path could end at, less those that are far beyond the nearest of their
  /// piece.
  std::vector<BoundaryPoint> seeds_within(const Range& reach) const {
    std::vector<BoundaryPoint> seeds;
    for (const BoundaryPoint& seed : linear_.sample(search_regularisation)) {
      const PlanePoint at = well_.linear.state(seed.at);
      if (!well_.contains(at, 1e-6) || at[0] < reach.lower || at[0] > reach.upper) continue;
      const Vec end = well_.flattened.coordinates(at);
      const bool on_line = well_.problem.model.dimension() == 1;
      if (on_line && crosses_obstacle(lagrangian_, prolonged({{}, {Vec::Zero()}}, end, 1)))
        continue;
      const double depth = std::sqrt(2 * lagrangian_.penalty_at(end).value);
      const auto is_far_beyond = [&](const BoundaryPoint& nearer) {
        return nearer.piece == seed.piece && !seed.second_piece && !nearer.second_piece &&
               seed.at.norm() > 4 * nearer.at.norm();
      };
      if (depth <= 1e-9 * seed.at.norm() && std::ranges::none_of(seeds, is_far_beyond)) {
        seeds.push_back(seed);
      }
    }
    return seeds;
  }

  /// Ways along the sides on which the noise vanishes. With one species all but gone, the other may
  /// fall at little cost, and no straight line leads there.
  std::vector<std::pair<BoundaryPoint, PlanePoint>> routes_along_sides(
      const std::vector<BoundaryPoint>& seeds) const {
    std::vector<std::pair<BoundaryPoint, PlanePoint>> ways;
    for (int i = 0; i < 2 && well_.problem.model.dimension() == 2; ++i) {
      for (const geometry::DegenerateSide& side : well_.flattened.sides(i)) {
        if (std::isinf(side.position)) continue;
        BoundaryPoint seed = seeds.front();
        PlanePoint via = well_.attractor;
        PlanePoint end = well_.linear.state(seed.at);
        via[i] = end[i] = std::lerp(side.position, via[i], 0.01);
        seed.at = well_.linear.coordinates(end);
        const std::optional<Vec> projected = linear_.project(seed, search_regularisation);
        const bool on_piece = projected && (*projected - seed.at).norm() < 1e-9 * seed.at.norm();
        const bool free = lagrangian_.penalty_at(well_.flattened.coordinates(via)).value == 0;
        if (on_piece && free) ways.emplace_back(seed, via);
      }
    }
    return ways;
  }

  /// The point of the exit that the end of a path stands for.
  std::optional<PlanePoint> on_exit(BoundaryPoint point, const Path& path) const {
    point.at = well_.linear.coordinates(well_.flattened.state(path.end()));
    const std::optional<Vec> u = linear_.on_exit(point);
    return u ? std::optional(well_.linear.rounded_state(*u)) : std::nullopt;
  }

  std::optional<EndConstraint> constraint_of(const Candidate& candidate,
                                             double regularisation) const {
    if (candidate.end.second_piece) return std::nullopt;
    return EndConstraint{&flattened_, candidate.end.piece, candidate.exact ? 0 : regularisation};
  }

  std::optional<Candidate> approach(const BoundaryPoint& seed,
                                    const std::optional<PlanePoint>& via) const {
    RaySolver solver{well_, lagrangian_, search_regularisation, 10 * search_tolerance, {}};
    SolvedRay first_part = via ? solver.continue_to({}, *via) : SolvedRay{};
    Candidate candidate{solver.continue_to(std::move(first_part), well_.linear.state(seed.at)),
                        seed};
    if (!std::isfinite(candidate.ray.action)) return std::nullopt;
    const std::optional<PlanePoint> goal = on_exit(seed, candidate.ray.path);
    candidate.exact = goal && linear_.is_axis_aligned(seed) && well_.contains(*goal, 1e-13);
    if (goal && candidate.exact)
      candidate.ray = solver.continue_to(std::move(candidate.ray), *goal);
    if (!std::isfinite(candidate.ray.action)) return std::nullopt;
    solver.constraint = constraint_of(candidate, search_regularisation);
    solver.tolerance = search_tolerance;
    candidate.ray = solve_or_restart(solver, std::move(candidate.ray.path));
    const bool arrived = std::isfinite(candidate.ray.action) && on_exit(seed, candidate.ray.path);
    return arrived ? std::optional(candidate) : std::nullopt;
  }

  std::optional<Escape> finish(const Candidate& candidate, double best_known) const {
    const auto setup = [&](RaySolver solver, const Path& path) -> std::optional<Stage> {
      solver.constraint = constraint_of(candidate, solver.regularisation);
      if (candidate.exact) return Stage{path, solver.constraint};
      BoundaryPoint point = candidate.end;
      point.at = path.end();
      const std::optional<Vec> end = flattened_.project(point, solver.regularisation);
      if (!end) return std::nullopt;
      return Stage{solver.extrapolated(path, *end), solver.constraint};
    };
    const auto limit = ray_limit(well_, lagrangian_, candidate.ray, best_known, setup);
    if (!limit) return std::nullopt;
    Escape escape = as_escape(well_, lagrangian_, *limit, candidate.end);
    if (escape.ray.empty()) return escape;
    const std::optional<PlanePoint> end = on_exit(candidate.end, limit->path);
    if (!end) return std::nullopt;  // it slid past a corner, which has its own ray
    if (crosses_obstacle(lagrangian_, limit->path)) return std::nullopt;
    escape.ray.back().at = *end;
    if (!well_.contains(*end, 1e-13)) escape.ray = continued_along_side(std::move(escape.ray));
    return escape;
  }

  /// A ray takes for ever to reach a side that the flow keeps to, and meanwhile the flow carries it
  /// along that side, at no cost. One that arrives in a corner ends there.
  Ray continued_along_side(Ray ray) const {
    Case open = well_.problem;
    open.exits.clear();
    const flow::Trajectory rest =
        follow(flow::Flow(open), state_of(ray.back().at, open.model.dimension()));
    const std::vector<PlanePoint> points = in_plane(rest.points);
    if (well_.sides_near(points.back(), 0.01) < well_.sides_near(ray.back().at, 0.01)) return ray;
    const ExitTest goal({&exit_, 1});
    const auto on_side = [&](const PlanePoint& at) {
      return goal.any(at) && !well_.contains(at, 1e-13);
    };
    if (rest.fate != flow::Fate::equilibrium || !std::ranges::all_of(points, on_side)) return ray;
    for (const PlanePoint& at : points) ray.push_back({at, ray.back().action});
    return ray;
  }

  const Well& well_;
  const Exit& exit_;
  Lagrangian lagrangian_;
  ExitBoundary linear_;
  ExitBoundary flattened_;
};

}  // namespace

Escape escape_to_exit(const Well& well, std::size_t exit, double best_known, const Range& reach) {
  return ExitSearch(well, exit).best(best_known, reach);
}

Escape escape_to_saddle(const Well& well, const PlanePoint& saddle) {
  const Lagrangian lagrangian(well, std::nullopt);
  const Vec goal = well.linear.coordinates(saddle);
  std::vector<Candidate> candidates;
  for (const double bow : {0.0, 0.4, -0.4}) {
    const PlanePoint via = well.linear.state(0.7 * goal + bow * turned(goal));
    if (bow != 0 && (well.problem.model.dimension() == 1 || !well.contains(via, 0.01))) continue;
    RaySolver solver{well, lagrangian, search_regularisation, 10 * search_tolerance, {}};
    SolvedRay ray = solver.continue_to({}, via);
    if (std::isfinite(ray.action)) ray = solver.continue_to(std::move(ray), saddle);
    solver.tolerance = search_tolerance;
    if (std::isfinite(ray.action)) candidates.push_back({solver.solve(std::move(ray.path)), {}});
  }
  const auto finish = [&](const Candidate& candidate, double best_known) {
    const auto pinned = [](const RaySolver&, const Path& path) { return Stage{path, {}}; };
    const auto limit = ray_limit(well, lagrangian, candidate.ray, best_known, pinned);
    return limit ? std::optional(as_escape(well, lagrangian, *limit, {})) : std::nullopt;
  };
  return best_of(candidates, infinity, finish);
}

}  // namespace dynkin::rays
