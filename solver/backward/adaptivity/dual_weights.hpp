// Dual weights: how much each node matters. A change dL in the generator changes a field u at the
// starts by G . (dL u), where G solves the adjoint problem. Each goal is such a pair, from a
// monotone pilot solve, with G divided by the size on which the tolerance is judged.
#pragma once

#include <functional>
#include <vector>

#include "models/case.hpp"
#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

/// Which moments of the time are finite, given that the process leaves.
struct FiniteMoments {
  bool mean = true;
  bool variance = true;
  std::vector<char> conditional;  ///< per exit
  /// It does leave, and what is trapped on a grid is an error of the cut-off.
  bool is_sure = false;
  std::vector<int> divergent{};  ///< the totals and spreads that are infinite, among the rewards
};

/// What a solve is for, beside the probabilities.
struct GoalFunctionals {
  FiniteMoments finite;
  std::vector<double> horizons;  ///< times by which the chance of leaving matters
  bool quasi_stationary = false;
  bool needs_adjoint = false;  ///< transposed solves, which only factors give
};

/// The exit problem's: every moment, until a pilot finds it infinite, and solve.times.
GoalFunctionals exit_goals(const Case& problem);
GoalFunctionals quasi_stationary_goals(const Case& problem);

/// One goal functional's field u and its dual weights G.
struct Goal {
  enum class Kind { probability, conditional_time, mean_time, second_moment, reward, other };
  Kind kind = Kind::other;
  int outcome = -1;  ///< of a probability or a conditional time; or the number of a reward
  Vector field;
  Vector weights;
  std::vector<double> at_starts;  ///< as logarithms for times; NaN where it does not count
  double offset = 0;              ///< that has been taken off the field
  std::function<double(const Outflow&)> on_leaving{};  ///< of a reward

  double on_boundary(const Outflow& outflow) const {
    return on_leaving ? on_leaving(outflow) - offset : on_boundary(outflow.outcome);
  }
  /// The field's value on an outcome's boundary, where that is the same all over it.
  double on_boundary(int other) const {
    return (outcome == other && (kind == Kind::probability || kind == Kind::other) ? 1 : 0) -
           offset;
  }
};

struct DualWeights {
  std::vector<Goal> goals;
  std::vector<char> may_stay;  ///< per start: whether it may never leave
  bool overflow = false;       ///< the times exceed a double, and the goals mean nothing
  bool rare = false;           ///< exits take so many steps that a plain solver would lose digits
  int hub = 0;                 ///< the row at which paths spend the most time
  /// The fields of a rare exit are constant to round-off where paths linger. In the plane and on a
  /// lattice they are then held as u - u(hub), which keeps their differences.
  bool are_deviations = false;
};

DualWeights dual_weights(const Case& problem, const Discretisation& pilot,
                         const GoalFunctionals& goals);

}  // namespace dynkin::backward
