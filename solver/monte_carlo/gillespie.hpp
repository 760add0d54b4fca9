#pragma once

#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

/// Exact paths of a chain whose model and exits do not depend on the time, one event per step. The
/// stepper refers to `problem`.
Stepper gillespie_stepper(const Case& problem, const State& start, double until);

}  // namespace dynkin::monte_carlo
