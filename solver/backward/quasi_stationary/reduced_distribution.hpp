// The quasi-stationary distribution of a case with more than two variables.
#pragma once

#include "solver/backward/backward.hpp"

namespace dynkin::backward {

/// Conserved totals and absent species are removed. If more than two variables remain, it is the
/// chain's, by its states. The mean and the covariance are of all the case's variables.
QuasiStationary distribution_of_many_variables(const Case& problem, const Progress& progress,
                                               double seconds);

}  // namespace dynkin::backward
