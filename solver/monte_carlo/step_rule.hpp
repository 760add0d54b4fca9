// The local time step of a diffusion: a fixed fraction of the shortest time scale at the path's
// present place. It looks only at the past, so it biases nothing.
#pragma once

#include <span>

#include "solver/monte_carlo/faces.hpp"
#include "solver/monte_carlo/walls.hpp"

namespace dynkin::monte_carlo {

struct StepRule {
  /// The rule remembers one number, the stiffness: the recent rate of change of the coefficients.
  /// These are formulas of the position, the path's age, the stiffness and any pace, in that order,
  /// and of the model's time.
  Expression step;
  Expression next_stiffness;
  double initial_stiffness = 0;
};

StepRule local_step_rule(const Case& problem, std::span<const Face> faces, const Walls& walls,
                         const State& start, double fraction);

}  // namespace dynkin::monte_carlo
