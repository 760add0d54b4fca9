#include "solver/backward/region/lattice_foci.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/geometry/box.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/level_set.hpp"
#include "models/geometry/switches.hpp"
#include "models/geometry/vectors.hpp"

namespace dynkin::backward {

/// A layer at an exit can be one state thick, and no pilot would see a start inside it. From this
/// many states on, it is thick enough to show.
constexpr double close_states = 1000;

std::vector<double> lattice_foci(const Case& problem, const Box& box, int axis) {
  std::vector<Expression> levels = geometry::rate_switches(problem.model);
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
  std::erase_if(foci, [](double position) { return std::isinf(position); });
  for (double& position : foci) position = std::round(position);
  std::ranges::sort(foci);
  foci.erase(std::unique(foci.begin(), foci.end()), foci.end());
  return foci;
}

int lattice_step(const Case& problem, int axis) {
  long step = 0;
  for (const Event& event : problem.model.events) step = std::gcd(step, event.change[axis]);
  if (step == 0) return 1;
  for (const State& start : problem.starts)
    step = std::gcd(step, std::lround(std::fmod(start[axis] - problem.starts[0][axis], step)));
  return static_cast<int>(step);
}

}  // namespace dynkin::backward
