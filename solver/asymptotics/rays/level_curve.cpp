#include "solver/asymptotics/rays/level_curve.hpp"

#include <algorithm>
#include <numbers>

namespace dynkin::rays {

namespace {

constexpr double level_tolerance = 1e-3;
constexpr double smooth_turn = 0.3;  // radians, between neighbours' normals
constexpr double level_budget = 60000;
constexpr std::size_t most_arc_rays = 400;

double turn_between(const SolvedRay& a, const SolvedRay& b) {
  return std::atan2(turned(a.momentum).dot(b.momentum), a.momentum.dot(b.momentum));
}

Vec chord_of(const SolvedRay& a, const SolvedRay& b) { return b.path.end() - a.path.end(); }

/// The cubic from the end of `a` to that of `b` that is normal to their momenta.
Vec along_curve(const SolvedRay& a, const SolvedRay& b, double t) {
  const Vec chord = chord_of(a, b);
  Vec u = a.path.end() + t * chord;
  if (std::abs(turn_between(a, b)) > smooth_turn) return u;
  const auto bulge = [&](const SolvedRay& ray) -> Vec {
    return -chord.dot(ray.momentum) / ray.momentum.squaredNorm() * ray.momentum;
  };
  return u + t * (1 - t) * ((1 - t) * bulge(a) - t * bulge(b));
}

/// Whether `ray` ends on the stretch from `a` to `b`, and faces the same way.
bool lies_between(const SolvedRay& ray, const SolvedRay& a, const SolvedRay& b) {
  return ray.momentum.dot(a.momentum) > 0 &&
         chord_of(a, ray).norm() + chord_of(ray, b).norm() <= 1.1 * chord_of(a, b).norm();
}

bool lies_on(const SolvedRay& ray, const Arc& arc) {
  const auto holds = [&](const auto& a, const auto& b) { return lies_between(ray, a, b); };
  return std::adjacent_find(arc.begin(), arc.end(), holds) != arc.end();
}

}  // namespace

LevelTracer::LevelTracer(const Well& well, const std::vector<PlanePoint>& saddles)
    : well_(well),
      lagrangian_(well, std::nullopt),
      solver_{well, lagrangian_, 1e-4, level_tolerance, {}},
      exits_(well.problem.exits) {
  for (const PlanePoint& saddle : saddles) saddles_.push_back(well.flattened.coordinates(saddle));
  const int count = well.problem.model.dimension() == 2 ? 8 : 2;
  for (int k = 0; k < count; ++k) {
    // Off any line of symmetry, where a ray need not be the best one.
    const double angle = 2 * std::numbers::pi * (count == 2 ? k : k + 0.45) / count;
    Vec end = std::sqrt(2 * level_) * direction(angle);
    for (int halving = 0; halving < 10 && !is_free(end); ++halving) end /= 2;
    seed_rays_.push_back(solver_.refine(linear_ray(well, end)));
  }
}

bool LevelTracer::is_free(const Vec& u) const {
  const PlanePoint state = well_.flattened.state(u);
  const bool mirrored = (well_.flattened.coordinates(state) - u).norm() > 1e-3 * u.norm();
  return well_.contains(state, 1e-2) && !exits_.any(state) && !mirrored;
}

bool LevelTracer::passes_saddle(const SolvedRay& ray) const {
  return std::ranges::any_of(saddles_, [&](const Vec& saddle) {
    const auto is_near = [&](const Vec& u) { return (u - saddle).norm() < 0.05 * saddle.norm(); };
    return !is_near(ray.path.end()) && std::ranges::any_of(ray.path.nodes, is_near);
  });
}

SolvedRay LevelTracer::moved(const SolvedRay& from, const Vec& end) const {
  const SolvedRay ray = solver_.refine(solver_.moved(from.path, end));
  return ray.timing_error > level_tolerance * ray.action ? solver_.solve(ray.path) : ray;
}

/// Brings an end onto the level by Newton's method on sqrt(2 Q), which is nearly linear in it.
bool LevelTracer::correct(SolvedRay& ray, int most_steps) const {
  for (int k = 0; std::isfinite(ray.action) && solver_.budget > 0 && !passes_saddle(ray); ++k) {
    const Vec end = ray.path.end();
    if (std::abs(ray.action - level_) <= level_tolerance * level_) return is_free(end);
    const double radius = std::sqrt(2 * ray.action);
    Vec step =
        radius * (std::sqrt(2 * level_) - radius) / ray.momentum.squaredNorm() * ray.momentum;
    step *= std::min(1.0, 0.6 * end.norm() / step.norm());
    if (k == most_steps || !is_free(end + step)) break;
    ray = moved(ray, end + step);
  }
  return false;
}

/// A seed ray that cannot reach a level is given up.
void LevelTracer::raise_seed_rays(double level) {
  while (level_ < level) {
    level_ = std::min(level, 3 * level_);
    std::vector<SolvedRay> raised;
    for (SolvedRay& seed : seed_rays_) {
      solver_.budget = level_budget / 20;
      if (correct(seed, 10)) raised.push_back(std::move(seed));
    }
    seed_rays_ = std::move(raised);
  }
}

/// Empty at the edge of the region, and at a fold of the family of rays.
std::optional<SolvedRay> LevelTracer::next_ray(const Arc& arc, double sense, double& stride) const {
  const SolvedRay& last = arc.back();
  const SolvedRay& before = arc[arc.size() > 1 ? arc.size() - 2 : 0];
  const double turn = turn_between(before, last);
  const bool smooth = arc.size() > 1 && std::abs(turn) <= smooth_turn;
  const double curvature = smooth ? turn / chord_of(before, last).norm() : 0;
  const Vec tangent = sense * turned(last.momentum).normalized();
  for (; solver_.budget > 0; stride /= 2) {
    const bool shortest = stride < 2e-3 * std::sqrt(2 * level_);
    const Vec aim = last.path.end() + stride * (tangent + curvature * stride / 2 * turned(tangent));
    if (is_free(aim)) {
      SolvedRay ray = moved(last, aim);
      const bool on_level = correct(ray, shortest ? 8 : 3);
      const double bend = std::abs(turn_between(last, ray));
      const double miss = (ray.path.end() - aim).norm() / stride;
      if (on_level && (shortest ? miss < 5 : miss < 0.2 && bend <= smooth_turn)) {
        stride *= std::min(2.0, std::max(0.7, 0.7 * smooth_turn / bend));
        stride = std::min(stride, 0.3 * aim.norm());
        return ray;
      }
    }
    if (shortest) break;
  }
  return std::nullopt;
}

/// A ray of another family that reaches the same end for less, by continuation straight to it.
std::optional<SolvedRay> LevelTracer::lower_ray(const SolvedRay& ray) const {
  const RaySolver fresh{well_,           lagrangian_, solver_.regularisation,
                        level_tolerance, {},          level_budget / 20};
  SolvedRay other = fresh.continue_to({}, well_.flattened.state(ray.path.end()));
  if (other.action < (1 - 5 * level_tolerance) * ray.action) return other;
  return std::nullopt;
}

/// Where rays cross, the curve has a corner, and an arc that began at `first` runs on past it.
void LevelTracer::trim(Arc& arc, std::size_t first) const {
  if (arc.size() == first + 1 || !lower_ray(arc.back())) return;
  const auto holds = [this](const SolvedRay& ray) { return !lower_ray(ray); };
  const auto lost = std::partition_point(arc.begin() + static_cast<std::ptrdiff_t>(first) + 1,
                                         arc.end() - 1, holds);
  SolvedRay beyond = std::move(*lost);
  arc.erase(lost, arc.end());
  for (int halving = 0; halving < 3; ++halving) {
    SolvedRay middle = moved(arc.back(), along_curve(arc.back(), beyond, 0.5));
    (holds(middle) ? arc.emplace_back() : beyond) = std::move(middle);
  }
}

/// Extends an arc as far as it goes. True if it closes.
bool LevelTracer::walk(Arc& arc, double sense, const std::vector<Arc>& others) const {
  const std::size_t first = arc.size() - 1;
  double stride = 0.1 * std::sqrt(2 * level_);
  while (arc.size() < most_arc_rays) {
    const std::optional<SolvedRay> ray = next_ray(arc, sense, stride);
    if (!ray) break;
    if (arc.size() > 4 && lies_between(arc.front(), arc.back(), *ray)) {
      arc.push_back(arc.front());
      return true;
    }
    if (lies_on(*ray, arc)) break;
    arc.push_back(*ray);
    if (std::ranges::any_of(others, [&](const Arc& other) { return lies_on(*ray, other); })) break;
  }
  trim(arc, first);
  return false;
}

LevelCurve LevelTracer::trace(double level) {
  raise_seed_rays(level);
  solver_.budget = level_budget;
  LevelCurve curve;
  for (SolvedRay seed : seed_rays_) {
    if (well_.problem.model.dimension() == 1) {
      curve.arcs.push_back({seed});
      continue;
    }
    const auto covers = [&](const Arc& arc) { return lies_on(seed, arc); };
    if (std::ranges::any_of(curve.arcs, covers)) continue;
    if (std::optional<SolvedRay> lower = lower_ray(seed)) {
      seed = std::move(*lower);
      if (!correct(seed, 10) || lower_ray(seed) || std::ranges::any_of(curve.arcs, covers))
        continue;
    }
    Arc arc{seed};
    if (walk(arc, 1, curve.arcs)) return {{arc}, true};
    std::ranges::reverse(arc);
    const bool closed = walk(arc, -1, curve.arcs);
    std::ranges::reverse(arc);
    if (closed) return {{arc}, true};
    if (arc.size() > 2) curve.arcs.push_back(std::move(arc));
  }
  curve.complete = solver_.budget > 0;
  return curve;
}

std::vector<std::vector<PlanePoint>> LevelTracer::lines(const LevelCurve& curve) const {
  std::vector<std::vector<PlanePoint>> lines;
  for (const Arc& arc : curve.arcs) {
    std::vector<PlanePoint>& line = lines.emplace_back();
    for (std::size_t k = 1; k < arc.size(); ++k) {
      for (const double t : {0.0, 0.25, 0.5, 0.75}) {
        line.push_back(well_.flattened.state(along_curve(arc[k - 1], arc[k], t)));
      }
    }
    line.push_back(well_.flattened.state(arc.back().path.end()));
  }
  return lines;
}

std::vector<Ray> LevelTracer::fan(const LevelCurve& curve, int count) {
  // Lengths as a plot shows them, with each axis in its own standard deviations.
  const Vec sd = well_.flattened.factor().rowwise().norm();
  const auto shown = [&](const SolvedRay& ray) -> Vec {
    return as_vec(well_.flattened.state(ray.path.end())).cwiseQuotient(sd);
  };
  std::vector<Ray> rays;
  std::vector<std::array<const SolvedRay*, 2>> stretches;
  std::vector<double> length{0};
  for (const Arc& arc : curve.arcs) {
    if (arc.size() == 1) rays.push_back(solver_.trace(arc.front().path));
    for (std::size_t k = 1; k < arc.size(); ++k) {
      stretches.push_back({&arc[k - 1], &arc[k]});
      length.push_back(length.back() + (shown(arc[k]) - shown(arc[k - 1])).norm());
    }
  }
  for (int j = 0; j < count && length.back() > 0; ++j) {
    const double wanted = length.back() * (j + 0.5) / count;
    const std::size_t k = std::ranges::upper_bound(length, wanted) - length.begin() - 1;
    const double t = (wanted - length[k]) / (length[k + 1] - length[k]);
    const auto [a, b] = stretches[k];
    solver_.budget = level_budget / 50;
    const SolvedRay ray = moved(t < 0.5 ? *a : *b, along_curve(*a, *b, t));
    if (std::isfinite(ray.action)) rays.push_back(solver_.trace(ray.path));
  }
  return rays;
}

}  // namespace dynkin::rays
