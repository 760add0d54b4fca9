#include "solver/linear/matrix_free.hpp"

#include <algorithm>

namespace dynkin::linear {

namespace {

/// A restart forgets the slow modes of a long exit time, so the basis is long.
constexpr int longest_gmres_basis = 80;
constexpr int most_gmres_iterations = 1000;

}  // namespace

MatrixFreeIteration::MatrixFreeIteration(const MatrixFreeOperator& high_order,
                                         std::span<const double> shift, KSP ksp)
    : high_order_(high_order), shift_(shift.begin(), shift.end()), ksp_(ksp) {
  Mat approximation = nullptr;
  PetscInt rows = 0;
  check(KSPGetOperators(ksp, nullptr, &approximation));
  check(MatGetSize(approximation, &rows, nullptr));
  check(MatCreateShell(PETSC_COMM_SELF, rows, rows, rows, rows, this, shell_.receive()));
  check(MatShellSetOperation(shell_, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
  check(KSPSetOperators(ksp, shell_, approximation));
  check(KSPGMRESSetRestart(ksp, longest_gmres_basis));
  check(KSPSetTolerances(ksp, high_order.tolerance, 0, PETSC_DEFAULT, most_gmres_iterations));
  PC factors = nullptr;
  check(KSPGetPC(ksp, &factors));
  check(PCSetType(factors, PCILU));
  check(PCFactorSetLevels(factors, 1));
  check(PCFactorSetZeroPivot(factors, 0));  // rates range over many decades
  check(KSPSetFromOptions(ksp));
}

PetscErrorCode MatrixFreeIteration::solve(Vec source, Vec solution) const {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscCall(KSPSolve(ksp_, source, solution));
  PetscCall(KSPGetConvergedReason(ksp_, &reason));
  if (reason < 0) return 0;
  PetscCall(KSPSetInitialGuessNonzero(ksp_, PETSC_TRUE));
  return KSPSolve(ksp_, source, solution);
}

PetscErrorCode MatrixFreeIteration::multiply(Mat shell, Vec from, Vec to) {
  const MatrixFreeIteration* self = nullptr;
  const double* values = nullptr;
  double* result = nullptr;
  PetscInt rows = 0;
  PetscCall(MatShellGetContext(shell, &self));
  PetscCall(VecGetLocalSize(from, &rows));
  PetscCall(VecGetArrayRead(from, &values));
  PetscCall(VecGetArray(to, &result));
  std::ranges::copy(self->high_order_.product({values, values + rows}), result);
  for (std::size_t i = 0; i < self->shift_.size(); ++i) result[i] += self->shift_[i] * values[i];
  PetscCall(VecRestoreArrayRead(from, &values));
  return VecRestoreArray(to, &result);
}

}  // namespace dynkin::linear
