#include "models/geometry/nearest_points.hpp"

#include <algorithm>
#include <optional>

#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/level_set.hpp"
#include "models/geometry/vectors.hpp"

namespace dynkin::geometry {

namespace {

/// The chord of an exit from a point of one of its pieces. Empty if the exit does not lie behind
/// the piece there. Depths from 1e-9 to 20 times `length` are tried.
std::optional<State> chord_from(const State& at, const LevelSet& piece, const ExitTest& exit,
                                double length) {
  const State gradient = piece.tangent(at).gradient;
  const State inward = scaled(gradient, -1 / norm(gradient));
  double depth = 1e-9 * length;
  if (!exit.any(moved(at, inward, depth))) return std::nullopt;
  for (int step = 0; step < 130 && !piece.is_flat(); ++step, depth *= 1.2) {
    if (!exit.any(moved(at, inward, depth))) return scaled(inward, depth);
  }
  return State::zero(at.dimension());
}

}  // namespace

std::vector<NearestPoint> nearest_boundary_points(const Case& problem, const Box& box) {
  const int dimension = problem.model.dimension();
  const std::vector<double> offset(dimension, 1e-3 * std::max(norm(problem.starts[0]), 1e-3));
  const std::vector<State> seeds = seeds_about_starts(problem, offset);
  const std::vector<Exit> exits = closed_exits(problem);
  std::vector<ExitTest> tests;
  for (const Exit& exit : exits) tests.emplace_back(std::span(&exit, 1));

  std::vector<NearestPoint> points;
  for (const auto& [exit, level] : smooth_pieces(exits)) {
    const LevelSet piece(level, dimension);
    for (const State& seed : seeds) {
      const std::optional<State> at = projection(piece, seed);
      if (!at || !contains(box, *at)) continue;
      if (const auto chord = chord_from(*at, piece, tests[exit], distance(*at, seed))) {
        points.push_back({exit, *at, *chord});
        break;
      }
    }
  }
  return points;
}

std::vector<State> seeds_about_starts(const Case& problem, std::span<const double> offset) {
  constexpr std::size_t most_starts = 4;
  constexpr double tilt = 0.1;  // off the axes, which are often lines of symmetry
  std::vector<State> seeds;
  for (const State& start :
       std::span(problem.starts).first(std::min(problem.starts.size(), most_starts))) {
    seeds.push_back(start);
    for (const double sign : {1, -1}) {
      for (int axis = 0; axis < start.dimension(); ++axis) {
        State& seed = seeds.emplace_back(start);
        for (int i = 0; i < start.dimension(); ++i)
          seed[i] += sign * (i == axis ? 1 : i > axis ? tilt : -tilt) * offset[i];
      }
    }
  }
  return seeds;
}

}  // namespace dynkin::geometry
