// The noise of one step, as formulas of independent normal variates. The covariance may be
// singular, or indefinite after extrapolation, so Cholesky's method runs on the correlations, and
// clips each entry to what is left of its variable's variance.
#pragma once

#include "models/model.hpp"

namespace dynkin::monte_carlo {

struct GaussianStep {
  VectorFormula increment;
  MatrixFormula covariance;  ///< of that increment
};

/// With the covariance `rate * length`, as far as that is positive semidefinite.
GaussianStep gaussian_step(const MatrixFormula& rate, const Expression& length,
                           const VectorFormula& normals);

}  // namespace dynkin::monte_carlo
