#pragma once

#include "solver/monte_carlo/simulation.hpp"
#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

struct SdeSettings {
  Scheme scheme = Scheme::trapezoidal;
  std::optional<double> fixed_step;
  double step_fraction = 0.1;  ///< of the local time scale, unless the step is fixed
  double until = end_of_time;
};

/// What a lane holds after its variables.
namespace sde_slot {
enum : std::uint8_t {
  time,
  stiffness,
  size,
  // Only if the case depends on the time: the stretch that the path is in.
  pace = size,
  stop,
  stretch,
  timed_size,
};
}  // namespace sde_slot

/// Paths of the case's diffusion. The stepper refers to `problem`.
Stepper sde_stepper(const Case& problem, const State& start, const SdeSettings& settings);

/// Whether the trapezoidal scheme is sure of its order. Reflection, coefficients or totals that
/// jump, a drift that resists an exit and a covariance whose axes may turn can each lower it to 1.
bool is_second_order(const Case& problem, const State& start);

}  // namespace dynkin::monte_carlo
