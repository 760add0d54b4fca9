// GMRES on an operator of high order that is never stored, with ILU(1) of its monotone
// approximation as the preconditioner. Such factors of an M-matrix are always stable, and sweep
// along a drift. Where slow modes defeat them, algebraic multigrid takes their place, with the
// approximate ideal restriction (AIR), since Galerkin cycles can diverge under a drift. Both act
// from the left, so the scale of the rows does not matter. PETSc options override all of this.
#pragma once

#include <petscksp.h>

#include "solver/linear/petsc.hpp"
#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

class MatrixFreeIteration {
 public:
  /// Takes over a KSP that has the approximation, with the same shift, as its operator. That and
  /// `high_order` must outlive it.
  MatrixFreeIteration(const MatrixFreeOperator& high_order, std::span<const double> shift, KSP ksp);
  MatrixFreeIteration(const MatrixFreeIteration&) = delete;
  MatrixFreeIteration& operator=(const MatrixFreeIteration&) = delete;

  /// As KSPSolve, but convergence is confirmed by a residual that is computed afresh.
  PetscErrorCode solve(Vec source, Vec solution) const;

 private:
  static PetscErrorCode multiply(Mat shell, Vec from, Vec to);

  const MatrixFreeOperator& high_order_;
  Vector shift_;
  KSP ksp_;
  Owner<Mat, MatDestroy> shell_;
};

}  // namespace dynkin::linear
