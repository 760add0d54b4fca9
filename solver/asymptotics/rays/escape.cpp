#include "solver/asymptotics/rays/escape.hpp"

#include <algorithm>

#include "solver/asymptotics/rays/limit.hpp"
#include "solver/flow/trajectory.hpp"

namespace dynkin::rays {

namespace {

constexpr double search_tolerance = 1e-4;
constexpr double rough_spread = 1.05;  // rays this close to the best may yet beat it
constexpr std::size_t most_finalists = 3;

struct Candidate {
  SolvedRay ray;
  Foothold foothold;
  bool exact = false;  ///< its end needs no margin
};

/// Newton's method crawls along a narrow, bent valley. A fresh guess at the same end is then
/// quicker.
SolvedRay solve_or_restart(const RaySolver& solver, Path path) {
  SolvedRay ray = solver.relax(std::move(path));
  if (!ray.settled && std::isfinite(ray.action)) {
    SolvedRay fresh = solver.resolve(reversed_flow(solver.well, ray.path.end()));
    if (fresh.action < ray.action) ray = std::move(fresh);
  }
  return solver.solve(std::move(ray.path));
}

/// The few best of the rays, without repeats.
std::vector<Candidate> finalists(std::vector<Candidate> candidates, double rival) {
  std::ranges::stable_sort(candidates, {}, [](const Candidate& c) { return c.ray.action; });
  std::vector<Candidate> best;
  for (const Candidate& candidate : candidates) {
    const SolvedRay& ray = candidate.ray;
    const double bar = rough_spread * std::min(rival, candidates.front().ray.action);
    if (!std::isfinite(ray.action) || ray.action > bar || best.size() == most_finalists) break;
    const auto repeats = [&](const Candidate& other) {
      return ray.action < (1 + 10 * search_tolerance) * other.ray.action &&
             (ray.path.end() - other.ray.path.end()).norm() < 0.05 * ray.path.end().norm() &&
             candidate.foothold.second_piece == other.foothold.second_piece;
    };
    if (std::ranges::none_of(best, repeats)) best.push_back(candidate);
  }
  return best;
}

bool is_pressed(const Well& well, const Ray& ray) {
  const Tape drift(well.problem.model.typed_drift);
  for (const RayPoint& point : ray) {
    Point b{};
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
bool trespasses(const Lagrangian& lagrangian, const Path& path) {
  constexpr int samples = 100;
  const double depth = 1e-3 * path.end().norm();
  for (int k = 0; k < samples; ++k) {
    const Shapes shapes = shapes_at(1.0 * k / samples);
    for (std::size_t e = 0; e < path.size(); ++e) {
      if (2 * lagrangian.intrusion(path.position(e, shapes)).value > depth * depth) return true;
    }
  }
  return false;
}

Escape as_escape(const Well& well, const Lagrangian& lagrangian, const RayLimit& limit) {
  if (std::isinf(limit.action.value)) return {};
  const Ray ray = RaySolver{well, lagrangian, limit.softness, 0, {}}.trace(limit.path);
  return {limit.action, ray, limit.converged, is_pressed(well, ray)};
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

/// Takes the finalists to the limit. With none to show and no rival, the action is unknown.
template <class Finish>
Escape best_of(std::vector<Candidate> candidates, double rival, Finish finish) {
  std::optional<Escape> best;
  for (const Candidate& candidate : finalists(std::move(candidates), rival)) {
    const std::optional<Escape> escape = finish(candidate, rival);
    if (!escape) continue;
    best = best ? lower_escape(*best, *escape) : escape;
    if (best->converged) rival = std::min(rival, best->action.value);
  }
  return best.value_or(std::isinf(rival) ? Escape{{std::nan(""), 0}, {}, false, false} : Escape{});
}

class ExitSearch {
 public:
  ExitSearch(const Well& well, std::size_t exit)
      : well_(well),
        exit_(well.problem.exits[exit]),
        lagrangian_(well, exit),
        linear_(exit_, well.linear, well.problem.model.dimension()),
        charted_(exit_, well.chart, well.problem.model.dimension()) {}

  Escape best(double rival, const Range& reach) const {
    std::vector<Candidate> candidates;
    const std::vector<Foothold> seeds = seeds_within(reach);
    if (seeds.empty()) return {};
    for (const Foothold& seed : seeds) {
      if (const auto found = approach(seed, {})) candidates.push_back(*found);
    }
    for (const auto& [seed, via] : detours(seeds)) {
      if (const auto found = approach(seed, via)) candidates.push_back(*found);
    }
    const auto finish_one = [this](const Candidate& c, double bar) { return finish(c, bar); };
    return best_of(std::move(candidates), rival, finish_one);
  }

 private:
  /// Footholds that a path could end at, less those that are far beyond the nearest of their piece.
  std::vector<Foothold> seeds_within(const Range& reach) const {
    std::vector<Foothold> seeds;
    for (const Foothold& seed : linear_.survey(search_softness)) {
      const Point at = well_.linear.state(seed.at);
      if (!well_.contains(at, 1e-6) || at[0] < reach.lower || at[0] > reach.upper) continue;
      const Vec end = well_.chart.coordinates(at);
      const bool on_line = well_.problem.model.dimension() == 1;
      if (on_line && trespasses(lagrangian_, prolonged({{}, {Vec::Zero()}}, end, 1))) continue;
      const double depth = std::sqrt(2 * lagrangian_.intrusion(end).value);
      const auto outdone = [&](const Foothold& nearer) {
        return nearer.piece == seed.piece && !seed.second_piece && !nearer.second_piece &&
               seed.at.norm() > 4 * nearer.at.norm();
      };
      if (depth <= 1e-9 * seed.at.norm() && std::ranges::none_of(seeds, outdone)) {
        seeds.push_back(seed);
      }
    }
    return seeds;
  }

  /// Ways along the sides on which the noise vanishes. With one species all but gone, the other may
  /// fall at little cost, and no straight line leads there.
  std::vector<std::pair<Foothold, Point>> detours(const std::vector<Foothold>& seeds) const {
    std::vector<std::pair<Foothold, Point>> ways;
    for (int i = 0; i < 2 && well_.problem.model.dimension() == 2; ++i) {
      for (const Bound& bound : well_.chart.bounds()[i]) {
        if (std::isinf(bound.at)) continue;
        Foothold seed = seeds.front();
        Point via = well_.attractor;
        Point end = well_.linear.state(seed.at);
        via[i] = end[i] = std::lerp(bound.at, via[i], 0.01);
        seed.at = well_.linear.coordinates(end);
        const std::optional<Vec> settled = linear_.settle(seed, search_softness);
        const bool on_piece = settled && (*settled - seed.at).norm() < 1e-9 * seed.at.norm();
        const bool free = lagrangian_.intrusion(well_.chart.coordinates(via)).value == 0;
        if (on_piece && free) ways.emplace_back(seed, via);
      }
    }
    return ways;
  }

  /// The point of the exit that the end of a path stands for.
  std::optional<Point> landing(Foothold foothold, const Path& path) const {
    foothold.at = well_.linear.coordinates(well_.chart.state(path.end()));
    const std::optional<Vec> u = linear_.landing(foothold);
    return u ? std::optional(well_.linear.tidy_state(*u)) : std::nullopt;
  }

  std::optional<Rail> rail_of(const Candidate& candidate, double softness) const {
    if (candidate.foothold.second_piece) return std::nullopt;
    return Rail{&charted_, candidate.foothold.piece, candidate.exact ? 0 : softness};
  }

  std::optional<Candidate> approach(const Foothold& seed, const std::optional<Point>& via) const {
    RaySolver solver{well_, lagrangian_, search_softness, 10 * search_tolerance, {}};
    SolvedRay first_part = via ? solver.pull({}, *via) : SolvedRay{};
    Candidate candidate{solver.pull(std::move(first_part), well_.linear.state(seed.at)), seed};
    if (!std::isfinite(candidate.ray.action)) return std::nullopt;
    const std::optional<Point> goal = landing(seed, candidate.ray.path);
    candidate.exact = goal && linear_.is_square(seed) && well_.contains(*goal, 1e-13);
    if (goal && candidate.exact) candidate.ray = solver.pull(std::move(candidate.ray), *goal);
    if (!std::isfinite(candidate.ray.action)) return std::nullopt;
    solver.rail = rail_of(candidate, search_softness);
    solver.tolerance = search_tolerance;
    candidate.ray = solve_or_restart(solver, std::move(candidate.ray.path));
    const bool landed = std::isfinite(candidate.ray.action) && landing(seed, candidate.ray.path);
    return landed ? std::optional(candidate) : std::nullopt;
  }

  std::optional<Escape> finish(const Candidate& candidate, double rival) const {
    const auto setup = [&](RaySolver& solver, Path& path) {
      solver.rail = rail_of(candidate, solver.softness);
      if (candidate.exact) return true;
      Foothold foothold = candidate.foothold;
      foothold.at = path.end();
      const std::optional<Vec> end = charted_.settle(foothold, solver.softness);
      if (end) path = solver.carried(path, *end);
      return end.has_value();
    };
    const auto limit = ray_limit(well_, lagrangian_, candidate.ray, rival, setup);
    if (!limit) return std::nullopt;
    Escape escape = as_escape(well_, lagrangian_, *limit);
    if (escape.ray.empty()) return escape;
    const std::optional<Point> point = landing(candidate.foothold, limit->path);
    if (!point) return std::nullopt;  // it slid past a corner, which has its own ray
    if (trespasses(lagrangian_, limit->path)) return std::nullopt;
    escape.ray.back().at = *point;
    if (!well_.contains(*point, 1e-13)) run_out(escape.ray);
    return escape;
  }

  /// A ray takes for ever to reach a side that the flow keeps to, and meanwhile the flow carries it
  /// along that side, at no cost. One that arrives in a corner ends there.
  void run_out(Ray& ray) const {
    Case open = well_.problem;
    open.exits.clear();
    const Trajectory rest = follow(Flow(open), ray.back().at);
    if (well_.sides_near(rest.points.back(), 0.01) < well_.sides_near(ray.back().at, 0.01)) return;
    const ExitTest goal({&exit_, 1});
    const auto on_side = [&](const Point& at) {
      return goal.any(at) && !well_.contains(at, 1e-13);
    };
    if (rest.fate != Fate::equilibrium || !std::ranges::all_of(rest.points, on_side)) return;
    for (const Point& at : rest.points) ray.push_back({at, ray.back().action});
  }

  const Well& well_;
  const Exit& exit_;
  Lagrangian lagrangian_;
  Boundary linear_;
  Boundary charted_;
};

}  // namespace

Escape escape_to_exit(const Well& well, std::size_t exit, double rival, const Range& reach) {
  return ExitSearch(well, exit).best(rival, reach);
}

Escape escape_to_saddle(const Well& well, const Point& saddle) {
  const Lagrangian lagrangian(well, std::nullopt);
  const Vec goal = well.linear.coordinates(saddle);
  std::vector<Candidate> candidates;
  for (const double bow : {0.0, 0.4, -0.4}) {
    const Point via = well.linear.state(0.7 * goal + bow * turned(goal));
    if (bow != 0 && (well.problem.model.dimension() == 1 || !well.contains(via, 0.01))) continue;
    RaySolver solver{well, lagrangian, search_softness, 10 * search_tolerance, {}};
    SolvedRay ray = solver.pull({}, via);
    if (std::isfinite(ray.action)) ray = solver.pull(std::move(ray), saddle);
    solver.tolerance = search_tolerance;
    if (std::isfinite(ray.action)) candidates.push_back({solver.solve(std::move(ray.path)), {}});
  }
  return best_of(std::move(candidates), infinity, [&](const Candidate& candidate, double rival) {
    const auto pinned = [](RaySolver&, Path&) { return true; };
    const auto limit = ray_limit(well, lagrangian, candidate.ray, rival, pinned);
    return limit ? std::optional(as_escape(well, lagrangian, *limit)) : std::nullopt;
  });
}

}  // namespace dynkin::rays
