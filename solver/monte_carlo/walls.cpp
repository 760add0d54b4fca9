// Zero flux through a wall with normal n means reflection along a.n. The push is the depth to which
// the Brownian bridge of the step went beyond the wall (Lepingle 1995), which is exact for frozen
// coefficients.
//
// Where the noise vanishes on the wall there is no push, since it would revive a dead population.
// The overshoot is kept in the state until the inward drift has repaid it, which preserves the mean
// (the full truncation of Lord, Koekkoek and van Dijk 2010).
#include "solver/monte_carlo/walls.hpp"

#include <algorithm>
#include <cmath>

#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

Walls::Walls(const Case& problem, std::span<const Face> faces) : model_(&problem.model) {
  for (int axis = 0; axis < model_->dimension(); ++axis) {
    const Range range = problem.domain[axis];
    for (const Wall wall : {Wall{axis, range.lower, 1}, Wall{axis, range.upper, -1}}) {
      const auto covers = [&](const Face& face) {
        const Expression level = restricted(face.level(), axis, wall.at);
        return level.is_constant() && level.value() <= 0;
      };
      if (std::isfinite(wall.at) && std::ranges::none_of(faces, covers)) walls_.push_back(wall);
    }
  }
}

bool Walls::absorbs(const Wall& wall) const {
  return restricted(model_->covariance[wall.axis][wall.axis], wall.axis, wall.at).is(0) &&
         restricted(model_->drift[wall.axis], wall.axis, wall.at).is(0);
}

bool Walls::any_reflects() const {
  return !std::ranges::all_of(walls_, [this](const Wall& wall) { return absorbs(wall); });
}

VectorFormula Walls::position(VectorFormula state) const {
  for (const auto& [axis, at, inward] : walls_) {
    state[axis] = inward > 0 ? larger(state[axis], at) : smaller(state[axis], at);
  }
  return state;
}

Expression Walls::push(const Wall& wall, const FreeStep& step) const {
  const int axis = wall.axis;
  const Expression variance = model_->covariance[axis][axis];
  const Expression on_wall = substitute(restricted(variance, axis, wall.at), step.from);
  if (on_wall.is(0)) return 0;
  const Expression change = step.to[axis] - step.from[axis];
  const Expression range =
      square_root(change * change + 2 * step.exponential * step.spread[axis][axis]);
  const Expression gaps = wall.inward * (step.from[axis] + step.to[axis] - 2 * wall.at);
  const Expression depth = 0.5 * wall.inward * larger(range - gaps, 0);
  if (on_wall.is_constant()) return depth;
  return either(is_below(1e-12 * substitute(variance, step.from), on_wall), depth, 0);
}

VectorFormula Walls::confine(const FreeStep& step) const {
  VectorFormula state = step.to;
  for (const Wall& wall : walls_) {
    if (absorbs(wall)) continue;
    const int axis = wall.axis;
    const VectorFormula& row = model_->covariance[axis];
    const Expression normal_push = push(wall, step);
    // On the wall itself: the slant at the start of the step would leave a bias of order sqrt(h).
    const Expression slant = substitute(
        restricted(row[1 - axis] / (row[axis] + denominator_guard), axis, wall.at), step.from);
    const Expression overshoot = step.state[axis] - step.from[axis];
    const Expression inward_drift = wall.inward * substitute(model_->drift[axis], step.from);
    const Expression owed = wall.inward > 0 ? smaller(overshoot, 0) : larger(overshoot, 0);
    state[axis] = state[axis] + normal_push + is_below(0, inward_drift) * owed;
    if (slant.is(0) || normal_push.is(0)) continue;
    // A formula may be undefined on a wall that is never met.
    state[1 - axis] =
        state[1 - axis] + either(is_below(0, wall.inward * normal_push), slant * normal_push, 0);
  }
  return state;
}

Expression Walls::absorption_rate() const {
  Expression rate = 0;
  for (const Wall& wall : walls_) {
    if (!absorbs(wall)) continue;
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
