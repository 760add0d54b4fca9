#include "solver/linear/matrix_free.hpp"

#include <algorithm>

namespace dynkin::linear {

namespace {

/// A restart forgets the slow modes of a long exit time, so the basis is long.
constexpr int longest_gmres_basis = 80;
constexpr int most_gmres_iterations = 300;

void use_incomplete_factors(KSP ksp) {
  PC factors = nullptr;
  check(KSPGetPC(ksp, &factors));
  check(PCSetType(factors, PCILU));
  check(PCFactorSetLevels(factors, 1));
  check(PCFactorSetZeroPivot(factors, 0));  // rates range over many decades
  check(KSPSetFromOptions(ksp));
}

/// BoomerAMG takes its settings only as options. These hold for this KSP alone.
void use_multigrid(KSP ksp) {
  PC cycles = nullptr;
  check(KSPGetPC(ksp, &cycles));
  check(PCSetType(cycles, PCHYPRE));
  set_from_options(ksp, {{"-pc_hypre_boomeramg_restriction_type", "1"},
                         {"-pc_hypre_boomeramg_interp_type", "direct"}});
}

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
  high_order.needs_multigrid ? use_multigrid(ksp) : use_incomplete_factors(ksp);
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
  PetscCall(MatShellGetContext(shell, &self));
  return with_arrays(from, to, [&](std::span<const double> x, std::span<double> product) {
    std::ranges::copy(self->high_order_.product(x), product.begin());
    for (std::size_t i = 0; i < self->shift_.size(); ++i) product[i] += self->shift_[i] * x[i];
  });
}

}  // namespace dynkin::linear
