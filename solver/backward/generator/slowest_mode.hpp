// The eigenvectors of A = -L with the least eigenvalue, by Arnoldi's method on the inverse of A.
// The left one is the quasi-stationary distribution, and the eigenvalue is its decay rate.
#pragma once

#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

struct SlowestMode {
  Vector vector;  ///< its entries sum to 1
  Vector change;  ///< by the last iteration
  double decay_rate = 0;
  double error = 0;  ///< of the iteration, in the sum of the entries' sizes
};

/// The mode that the starts lead to.
SlowestMode quasi_stationary_mode(const Discretisation& discretisation, const LinearSystem& system,
                                  double tolerance);

/// The right eigenvector that goes with a distribution: how the chance of lasting long depends on
/// the state.
SlowestMode survival_mode(const Generator& generator, const LinearSystem& system,
                          const Vector& distribution, double tolerance);

}  // namespace dynkin::backward
