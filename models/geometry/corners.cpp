#include "models/geometry/corners.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/level_set.hpp"
#include "models/geometry/nearest_points.hpp"
#include "models/geometry/vectors.hpp"

namespace dynkin::geometry {

namespace {

/// The finite sides of the domain, then the exits' pieces. Every pair is tried, so they are few.
std::vector<LevelSet> boundary_curves(const Box& domain, const std::vector<Exit>& exits) {
  constexpr std::size_t most_curves = 40;
  std::vector<LevelSet> curves;
  for (const int axis : {0, 1}) {
    for (const double side : {domain[axis].lower, domain[axis].upper}) {
      if (std::isfinite(side)) curves.emplace_back(Expression::variable(axis) - side, 2);
    }
  }
  for (const BoundaryPiece& piece : smooth_pieces(exits)) {
    if (curves.size() < most_curves) curves.emplace_back(piece.level, 2);
  }
  return curves;
}

/// The distinct points at which two of the curves meet.
std::vector<State> pairwise_intersections(const std::vector<LevelSet>& curves,
                                          const std::vector<State>& seeds, double resolution) {
  std::vector<State> points;
  for (std::size_t a = 0; a < curves.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      for (const State& seed : seeds) {
        const std::optional<State> at = intersection(curves[a], curves[b], seed);
        const auto is_same = [&](const State& known) { return distance(known, *at) < resolution; };
        if (at && std::ranges::none_of(points, is_same)) points.push_back(*at);
      }
    }
  }
  return points;
}

/// Points about a corner, on a small ellipse on which the noise looks alike in all directions.
std::vector<State> ellipse_about(const State& corner, const PlaneCoefficients& noise,
                                 const PlanePoint& scale) {
  constexpr int samples = 120;
  PlanePoint spread{std::sqrt(noise.variance[0]), std::sqrt(noise.variance[1])};
  double correlation = noise.cross / spread[0] / spread[1];
  if (!(std::abs(correlation) < 0.999)) {
    spread = scale;
    correlation = 0;
  }
  const double radius = 1e-6 * std::min(scale[0] / spread[0], scale[1] / spread[1]);
  std::vector<State> points;
  for (int k = 0; k < samples; ++k) {
    const double angle = 2 * std::numbers::pi * (k + 0.5) / samples;
    const PlanePoint way{spread[0] * std::cos(angle),
                         spread[1] * std::sin(angle + std::asin(correlation))};
    points.push_back(moved(corner, way, radius));
  }
  return points;
}

/// Empty if the points `around` are all in the interior, or none is.
std::optional<Corner> wedge_at(const State& at, const std::vector<State>& around,
                               const ExitTest& exits, const Box& box) {
  const std::size_t count = around.size();
  const auto is_interior = [&](std::size_t k) {
    return contains(box, around[k % count]) && !exits.any(around[k % count]);
  };
  double interior = 0;
  std::vector<std::vector<double>> sides;  // the exits' shares on each; all 0 at a wall
  for (std::size_t k = 0; k < count; ++k) {
    if (is_interior(k)) {
      ++interior;
    } else if (is_interior(k + count - 1) || is_interior(k + 1)) {
      sides.push_back(exits.shares(clamped(around[k], box)));
    }
  }
  const bool meets_exit =
      std::ranges::any_of(sides, [](const auto& shares) { return std::ranges::max(shares) > 0; });
  if (!meets_exit && interior > 0 && exits.any(at)) return Corner{in_plane(at), 0, false, true};
  if (sides.empty()) return std::nullopt;
  const bool alike = std::ranges::count(sides, sides.front()) == std::ssize(sides);
  return Corner{in_plane(at), static_cast<double>(count) / interior / (alike ? 1 : 2), alike};
}

}  // namespace

std::vector<Corner> find_corners(const Case& problem, const Box& box, const PlanePoint& scale) {
  if (problem.model.dimension() == 1) return {};
  const PlaneCoefficientTape coefficients(problem.model);
  const std::vector<Exit> exits = closed_exits(problem);
  const ExitTest test(exits);
  std::vector<Corner> corners;
  for (const State& at : pairwise_intersections(boundary_curves(problem.domain, exits),
                                                seeds_about_starts(problem, scale),
                                                1e-9 * std::min(scale[0], scale[1]))) {
    // The noise may vanish on a side, and still have a direction next to it.
    const State inside = moved(at, moved(problem.starts[0], at, -1), 1e-9);
    PlaneCoefficients noise = coefficients.at(in_plane(at));
    if (!(noise.variance[0] > 0 || noise.variance[1] > 0))
      noise = coefficients.at(in_plane(inside));
    const std::vector<State> around = ellipse_about(at, noise, scale);
    if (const auto corner = wedge_at(at, around, test, box)) corners.push_back(*corner);
  }
  std::ranges::stable_sort(corners, {}, &Corner::order);
  return corners;
}

}  // namespace dynkin::geometry
