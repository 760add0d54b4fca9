// Zero flux through a wall with normal n means reflection along a.n. The push is the depth to which
// the Brownian bridge of the step went beyond the wall (Lepingle 1995), which is exact for frozen
// coefficients.
//
// Where the noise vanishes on the wall there is no push, since it would revive a dead population.
// The overshoot is kept in the state until the inward drift has made it up, which preserves the
// mean (the full truncation of Lord, Koekkoek and van Dijk 2010).
#include "solver/monte_carlo/walls.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/hyperplanes.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

Walls::Walls(const Case& problem, std::span<const Face> faces) : model_(&problem.model) {
  for (int axis = 0; axis < model_->dimension(); ++axis) {
    const Range range = problem.domain[axis];
    for (const double inward : {1, -1}) {
      const double at = inward > 0 ? range.lower : range.upper;
      const auto covers = [&](const Face& face) {
        const Expression level = geometry::on_hyperplane(face.level(), axis, at);
        return face.gate().is(1) && level.is_constant() && level.value() <= 0;
      };
      if (std::isfinite(at) && std::ranges::none_of(faces, covers))
        walls_.push_back({axis, at, inward, geometry::is_invariant_hyperplane(*model_, axis, at)});
    }
  }
}

bool Walls::any_reflects() const { return !std::ranges::all_of(walls_, &Wall::absorbs); }

VectorFormula Walls::position(VectorFormula state) const {
  for (const auto& [axis, at, inward, absorbs] : walls_) {
    state[axis] = inward > 0 ? larger(state[axis], at) : smaller(state[axis], at);
  }
  return state;
}

Expression Walls::push(const Wall& wall, const FreeStep& step) const {
  const int axis = wall.axis;
  const Expression variance = model_->covariance[axis][axis];
  const Expression on_wall = step.at_start(geometry::on_hyperplane(variance, axis, wall.at));
  if (on_wall.is(0)) return 0;
  const Expression change = step.to[axis] - step.from[axis];
  const Expression range =
      square_root(change * change + 2 * step.exponential * step.covariance[axis][axis]);
  const Expression gaps = wall.inward * (step.from[axis] + step.to[axis] - 2 * wall.at);
  const Expression depth = 0.5 * wall.inward * larger(range - gaps, 0);
  if (on_wall.is_constant()) return depth;
  return either(is_below(1e-12 * step.at_start(variance), on_wall), depth, 0);
}

VectorFormula Walls::confine(const FreeStep& step) const {
  VectorFormula state = step.to;
  for (const Wall& wall : walls_) {
    if (wall.absorbs) continue;
    const int axis = wall.axis;
    const VectorFormula& row = model_->covariance[axis];
    const Expression normal_push = push(wall, step);
    const Expression overshoot = step.state[axis] - step.from[axis];
    const Expression inward_drift = wall.inward * step.at_start(model_->drift[axis]);
    const Expression deficit = wall.inward > 0 ? smaller(overshoot, 0) : larger(overshoot, 0);
    state[axis] = state[axis] + normal_push + is_below(0, inward_drift) * deficit;
    for (int other = 0; other < model_->dimension() && !normal_push.is(0); ++other) {
      if (other == axis) continue;
      // On the wall itself: the conormal where the step starts would leave a bias of order sqrt(h).
      const Expression conormal = step.at_start(
          geometry::on_hyperplane(row[other] / (row[axis] + denominator_guard), axis, wall.at));
      // A formula may be undefined on a wall that is never met.
      state[other] =
          state[other] + either(is_below(0, wall.inward * normal_push), conormal * normal_push, 0);
    }
  }
  return state;
}

Expression Walls::absorption_rate() const {
  Expression rate = 0;
  for (const Wall& wall : walls_) {
    if (!wall.absorbs) continue;
    const Expression gap = Expression::variable(wall.axis) - wall.at;
    rate = rate + model_->covariance[wall.axis][wall.axis] / (gap * gap + denominator_guard);
  }
  return rate;
}

Expression Walls::crossing_rate() const {
  Expression rate = 0;
  for (std::size_t k = 1; k < walls_.size(); ++k) {
    const int axis = walls_[k].axis;
    if (axis != walls_[k - 1].axis) continue;
    const double width = walls_[k].at - walls_[k - 1].at;
    rate = rate + 4 / (width * width) * model_->covariance[axis][axis];
  }
  return rate;
}

}  // namespace dynkin::monte_carlo
