#pragma once

#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

/// Exact paths of a chain whose model or exits depend on the time, with at most one event per step.
/// The stepper refers to `problem`.
Stepper thinning_stepper(const Case& problem, const State& start, double until);

}  // namespace dynkin::monte_carlo
