// One run of a PETSc Krylov method on each part of a system that incomplete factors precondition,
// in a norm with weights. BiCGStab is the default, and -ksp_type overrides it.
#pragma once

#include <memory>
#include <string>

#include "solver/linear/incomplete_factors.hpp"

namespace dynkin::linear {

enum class KrylovMethod {
  quick,
  steady,  ///< for complex eigenvalues, on which the quick one may stall
};

struct Correction {
  Vector values;
  bool has_converged = false;
};

/// About inv(A) residual. The run ends when the norm of residual / weights has fallen by the factor
/// `reduction`, or when it gives up, so the caller must check the result. Collective.
Correction krylov_correction(const IncompleteFactors& factors, Vector residual,
                             std::span<const double> weights, Direction direction, double reduction,
                             KrylovMethod method);

/// The name of the quick method.
std::string krylov_method_name();

}  // namespace dynkin::linear
