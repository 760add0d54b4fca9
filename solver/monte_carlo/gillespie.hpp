#pragma once

#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

/// Exact paths of the case's chain, one event per step. The stepper refers to `problem`.
Stepper gillespie_stepper(const Case& problem, const State& start, double until);

}  // namespace dynkin::monte_carlo
