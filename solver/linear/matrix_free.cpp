#include "solver/linear/matrix_free.hpp"

#include <algorithm>
#include <array>

namespace dynkin::linear {

namespace {

/// A restart forgets the slow modes of a long exit time, so the basis is long.
constexpr int longest_gmres_basis = 80;
constexpr int most_gmres_iterations = 400;

/// BoomerAMG takes these only as options. In three dimensions its default coarsening fills in.
constexpr std::array<std::array<const char*, 2>, 7> solid_multigrid_options{
    {{"-pc_hypre_boomeramg_coarsen_type", "HMIS"},
     {"-pc_hypre_boomeramg_interp_type", "ext+i"},
     {"-pc_hypre_boomeramg_P_max", "4"},
     {"-pc_hypre_boomeramg_strong_threshold", "0.25"},
     {"-pc_hypre_boomeramg_no_CF", "true"},
     {"-pc_hypre_boomeramg_relax_type_down", "SOR/Jacobi"},
     {"-pc_hypre_boomeramg_relax_type_up", "backward-SOR/Jacobi"}}};

/// The defaults hold for this KSP alone.
void read_options_over_defaults(KSP ksp) {
  std::vector<const char*> added;
  for (const auto& [name, value] : solid_multigrid_options) {
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsHasName(nullptr, nullptr, name, &given));
    if (given == PETSC_FALSE) check(PetscOptionsSetValue(nullptr, added.emplace_back(name), value));
  }
  check(KSPSetFromOptions(ksp));
  for (const char* name : added) check(PetscOptionsClearValue(nullptr, name));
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
  read_options_over_defaults(ksp);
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
