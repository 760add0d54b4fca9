#include "solver/backward/region/lattice_foci.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/geometry/box.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/level_set.hpp"
#include "models/geometry/staircases.hpp"
#include "models/geometry/switches.hpp"
#include "models/geometry/vectors.hpp"

namespace dynkin::backward {

/// A layer at an exit can be one state thick, and no pilot would see a start inside it. From this
/// many states on, it is thick enough to show.
constexpr double close_states = 1000;

namespace {

/// Each echo of a focus is smoother by one derivative.
constexpr int echo_generations = 4;
/// An echo is a focus if the jump is longer than this many states, and deviations of its size.
constexpr double echo_separation = 3;

/// The positions from which a jump that varies lands on one of `foci`.
std::vector<double> echoes_of(std::span<const double> foci, const Case& problem, const Range& range,
                              int axis) {
  std::vector<double> echoes;
  for (const Event& event : problem.model.events) {
    if (event.is_fixed()) continue;
    const Expression landing =
        Expression::variable(axis) + geometry::unrounded(event.mean_change(axis));
    if (geometry::only_variable(landing) != axis) continue;
    for (const double focus : foci) {
      for (const double root : geometry::sign_changes(landing - focus, axis, range, focus)) {
        State point = problem.starts[0];
        point[axis] = root;
        const double sd = std::sqrt(evaluate(event.varying[axis].variance(), point));
        if (std::abs(root - focus) > echo_separation * std::max(sd, 1.0)) echoes.push_back(root);
      }
    }
  }
  return echoes;
}

std::vector<double> distinct_states(std::vector<double> positions) {
  std::erase_if(positions, [](double position) { return std::isinf(position); });
  for (double& position : positions) position = std::round(position);
  std::ranges::sort(positions);
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
  return positions;
}

/// Of every change that the event can make along the axis.
long common_divisor(const Event& event, int axis) {
  if (event.is_fixed() || event.varying[axis].mean().is(0)) return event.change[axis];
  const Law& law = event.varying[axis];
  constexpr double largest_step = 1e9;
  if (!law.is_random() || !law.scale.is_constant() || !(std::abs(law.scale.value()) < largest_step))
    return 1;
  return std::gcd(event.change[axis], std::lround(law.scale.value()));
}

}  // namespace

std::vector<double> lattice_foci(const Case& problem, const Box& box, int axis) {
  std::vector<Expression> levels = geometry::rate_switches(problem);
  for (const geometry::BoundaryPiece& piece : geometry::smooth_pieces(problem.exits))
    levels.push_back(piece.level);

  std::vector<double> foci{box[axis].lower, box[axis].upper};
  const auto add_roots = [&](const Expression& level) {
    if (geometry::only_variable(level) != axis) return;
    for (const double root :
         geometry::sign_changes(level, axis, box[axis], problem.starts[0][axis]))
      foci.push_back(root);
  };
  for (const Expression& level : levels) {
    add_roots(level);
    if (geometry::only_variable(level)) continue;
    for (const double side : {box[1 - axis].lower, box[1 - axis].upper}) {
      if (std::isfinite(side)) add_roots(geometry::on_hyperplane(level, 1 - axis, side));
    }
  }
  for (const auto& [exit, level] : geometry::smooth_pieces(problem.exits)) {
    if (geometry::only_variable(level)) continue;
    const geometry::LevelSet boundary(level, 2);
    for (const State& start : problem.starts) {
      const auto [value, gradient] = boundary.tangent(start);
      if (std::abs(value) < close_states * geometry::norm(gradient)) foci.push_back(start[axis]);
    }
  }
  std::vector<double> echoes = distinct_states(foci);
  for (int generation = 0; generation < echo_generations; ++generation) {
    echoes = distinct_states(echoes_of(echoes, problem, box[axis], axis));
    foci.insert(foci.end(), echoes.begin(), echoes.end());
  }
  return distinct_states(std::move(foci));
}

std::vector<mesh::LatticeFocus> with_longest_jumps(std::span<const double> positions,
                                                   const Model& model, int axis) {
  int up = 0;
  int down = 0;
  for (const Event& event : model.events) {
    up = std::max(up, event.change[axis]);
    down = std::max(down, -event.change[axis]);
  }
  std::vector<mesh::LatticeFocus> foci;
  for (const double position : positions) foci.push_back({position, up, down});
  return foci;
}

int lattice_step(const Case& problem, int axis) {
  long step = 0;
  for (const Event& event : problem.model.events)
    step = std::gcd(step, common_divisor(event, axis));
  if (step == 0) return 1;
  for (const State& start : problem.starts)
    step = std::gcd(step, std::lround(std::fmod(start[axis] - problem.starts[0][axis], step)));
  return static_cast<int>(step);
}

}  // namespace dynkin::backward
