#include "solver/linear/linear_system.hpp"

#include <petscksp.h>

#include <algorithm>
#include <optional>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/gth_factors.hpp"
#include "solver/linear/hub_iteration.hpp"
#include "solver/linear/krylov_correction.hpp"
#include "solver/linear/matrix_free.hpp"
#include "solver/linear/petsc.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/linear/substitution.hpp"

namespace dynkin::linear {

namespace {

constexpr double iteration_tolerance = 1e-10;
constexpr int most_iterations = 100;
constexpr double factor_round_off = 2e-13;
/// Round-off keeps the bound on a long path's error above its aim, but seldom above this.
constexpr double loosest_bound = 1e-7;

Vector iterated(const HubIteration& iteration, std::span<const double> source,
                Direction direction) {
  BoundedSolution solution = iteration.solve(source, direction, {10 * iteration_tolerance});
  if (!(solution.error <= loosest_bound))
    throw LinearSolveError("the linear solver's iteration could not prove its accuracy");
  return std::move(solution.values);
}

Owner<Mat, MatDestroy> petsc_matrix(MPI_Comm communicator, const RateMatrix& matrix,
                                    std::span<const double> shift) {
  const int rows = matrix.rows();
  const auto is_own = [&](int j) { return j >= matrix.first_row && j < matrix.first_row + rows; };
  std::vector<int> own(rows);
  std::vector<int> foreign(rows);
  for (int i = 0; i < rows; ++i) {
    own[i] = 1;
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      ++(is_own(matrix.columns[k]) ? own : foreign)[i];
    }
  }
  Owner<Mat, MatDestroy> result;
  check(MatCreateAIJ(communicator, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 0, own.data(), 0,
                     foreign.data(), result.receive()));
  check(MatSetOption(result, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  std::vector<int> columns;
  Vector values;
  for (int i = 0; i < rows; ++i) {
    local_checkpoint();
    const int row = matrix.first_row + i;
    double diagonal = matrix.leak[i] + (shift.empty() ? 0 : shift[i]);
    columns.assign(matrix.columns.begin() + matrix.offsets[i],
                   matrix.columns.begin() + matrix.offsets[i + 1]);
    values.clear();
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      values.push_back(-matrix.rates[k]);
      diagonal += matrix.rates[k];
    }
    const auto place = std::ranges::lower_bound(columns, row) - columns.begin();
    columns.insert(columns.begin() + place, row);
    values.insert(values.begin() + place, diagonal);
    check(MatSetValues(result, 1, &row, static_cast<int>(columns.size()), columns.data(),
                       values.data(), INSERT_VALUES));
  }
  check(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY));
  return result;
}

/// One Gauss-Seidel sweep down and one up cost half of the default smoother, for one more cycle.
/// BoomerAMG takes these only as options.
void read_multigrid_options(KSP ksp) {
  if (is_given("-pc_type") || is_given("-pc_hypre_type") ||
      is_given("-pc_hypre_boomeramg_relax_type_all"))
    return check(KSPSetFromOptions(ksp));
  set_from_options(ksp, {{"-pc_hypre_boomeramg_no_CF", "true"},
                         {"-pc_hypre_boomeramg_relax_type_down", "SOR/Jacobi"},
                         {"-pc_hypre_boomeramg_relax_type_up", "backward-SOR/Jacobi"}});
}

/// No exception may pass through PETSc, so a cancelled iteration ends as if it had broken down.
PetscErrorCode converged_or_cancelled(KSP ksp, PetscInt iteration, PetscReal residual,
                                      KSPConvergedReason* reason, void* context) {
  const PetscErrorCode code = KSPConvergedDefault(ksp, iteration, residual, reason, context);
  if (is_cancelled()) *reason = KSP_DIVERGED_BREAKDOWN;
  return code;
}

template <class Object>
bool has_type(Object object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

}  // namespace

bool is_subtraction_free(LinearMethod method) {
  return method == LinearMethod::subtraction_free ||
         (method == LinearMethod::direct && ranks::count() == 1);
}

class LinearSystem::Solver {
 public:
  Solver(const RateMatrix& matrix, LinearMethod method, std::span<const double> shift)
      : matrix_(matrix) {
    const PetscScope petsc;
    checkpoint();
    MPI_Comm communicator = communicator_for(matrix.sharing);
    operator_ = petsc_matrix(communicator, matrix, shift);
    check(MatCreateVecs(operator_, solution_.receive(), source_.receive()));
    check(KSPCreate(communicator, ksp_.receive()));
    // Monitors and viewers are for the solves that give the answer, not for the pilots.
    if (matrix.sharing == Sharing::alone && !matrix.high_order)
      check(KSPSetOptionsPrefix(ksp_, "pilot_"));
    check(KSPSetOperators(ksp_, operator_, operator_));
    check(KSPGetPC(ksp_, &pc_));
    set_defaults(method);
    if (matrix.high_order) matrix_free_.emplace(*matrix.high_order, shift, ksp_);
    if (matrix.sharing == Sharing::all_ranks) read_options(method);
    if (has_type(pc_, PCSHELL)) factorise(shift);
    check(KSPSetUp(ksp_));
  }

  Vector solve(std::span<const double> source, Vector solution, bool transposed) const {
    const PetscScope petsc;
    checkpoint();
    if (iterates())
      check(KSPSetInitialGuessNonzero(ksp_, solution.empty() ? PETSC_FALSE : PETSC_TRUE));
    solution.resize(source.size());
    check(VecPlaceArray(source_, source.data()));
    check(VecPlaceArray(solution_, solution.data()));
    const PetscErrorCode code =
        matrix_free_ ? matrix_free_->solve(source_, solution_)
                     : (transposed ? KSPSolveTranspose : KSPSolve)(ksp_, source_, solution_);
    check(VecResetArray(source_));
    check(VecResetArray(solution_));
    check(code);
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(ksp_, &reason));
    if (reason < 0) {
      checkpoint();
      throw LinearSolveError("the linear solver (" + description() +
                             ") failed: " + KSPConvergedReasons[reason]);
    }
    return solution;
  }

  double iteration_error() const {
    if (!iterates()) return 0;
    double tolerance = 0;
    check(KSPGetTolerances(ksp_, &tolerance, nullptr, nullptr, nullptr));
    return 10 * tolerance;
  }

  bool has_own_factors() const { return factors_ || substitution_; }

  std::string description() const {
    KSPType iteration = nullptr;
    PCType preconditioner = nullptr;
    MatSolverType package = nullptr;
    check(KSPGetType(ksp_, &iteration));
    check(PCGetType(pc_, &preconditioner));
    if (has_type(pc_, PCLU)) check(PCFactorGetMatSolverType(pc_, &package));
    std::string text = factors_        ? "subtraction-free lu"
                       : substitution_ ? "substitution"
                                       : preconditioner;
    if (package != nullptr) text += std::string(" (") + package + ")";
    return iterates() ? iteration + (" with " + text) : text;
  }

 private:
  bool iterates() const { return !has_type<KSP>(ksp_, KSPPREONLY); }

  void set_defaults(LinearMethod method) {
    check(KSPSetTolerances(ksp_, iteration_tolerance, 0, PETSC_DEFAULT, most_iterations));
    void* context = nullptr;
    check(KSPConvergedDefaultCreate(&context));
    check(KSPSetConvergenceTest(ksp_, converged_or_cancelled, context, KSPConvergedDefaultDestroy));
    check(KSPSetType(ksp_, method == LinearMethod::multigrid ? KSPGMRES : KSPPREONLY));
    if (method == LinearMethod::multigrid) {
      check(PCSetType(pc_, PCHYPRE));
    } else if (!is_subtraction_free(method)) {
      check(PCSetType(pc_, PCLU));
      check(PCFactorSetMatSolverType(pc_, MATSOLVERMUMPS));
    } else {
      check(PCSetType(pc_, PCSHELL));
    }
  }

  void read_options(LinearMethod method) {
    // A preconditioner of the user's may be inexact, so it is iterated unless they say otherwise.
    if (is_given("-pc_type")) check(KSPSetType(ksp_, KSPGMRES));
    if (method == LinearMethod::multigrid) return read_multigrid_options(ksp_);
    check(KSPSetFromOptions(ksp_));
  }

  void factorise_whole(std::span<const double> shift) {
    gathers_ = is_distributed(matrix_.sharing);
    if (gathers_) gathered_ = whole_matrix(matrix_);
    const RateMatrix& whole = gathers_ ? gathered_ : matrix_;
    const Vector whole_shift = whole_vector(matrix_.sharing, shift);
    cancellable([&] {
      substitution_ = Substitution::of(whole, whole_shift);
      if (!substitution_) factors_.emplace(whole, whole_shift);
    });
    if (factors_) gathered_ = {};
  }

  void factorise(std::span<const double> shift) {
    if (is_distributed(matrix_.sharing)) substitution_ = Substitution::of(matrix_, shift);
    if (!substitution_) factorise_whole(shift);
    check(PCShellSetName(pc_, "subtraction-free LU"));
    check(PCShellSetContext(pc_, this));
    check(PCShellSetApply(pc_, apply_factors<false>));
    check(PCShellSetApplyTranspose(pc_, apply_factors<true>));
  }

  template <bool transposed>
  static PetscErrorCode apply_factors(PC pc, Vec from, Vec to) {
    Solver* self = nullptr;
    const double* source = nullptr;
    double* solution = nullptr;
    check(PCShellGetContext(pc, &self));
    const RateMatrix& matrix = self->matrix_;
    check(VecGetArrayRead(from, &source));
    Vector values = whole_vector(self->gathers_ ? matrix.sharing : Sharing::alone,
                                 {source, matrix.leak.size()});
    check(VecRestoreArrayRead(from, &source));
    if (self->factors_) self->factors_->solve(values, transposed);
    if (self->substitution_) self->substitution_->solve(values, transposed);
    check(VecGetArray(to, &solution));
    std::copy_n(values.begin() + (self->gathers_ ? matrix.first_row : 0), matrix.rows(), solution);
    return VecRestoreArray(to, &solution);
  }

  const RateMatrix& matrix_;
  bool gathers_ = false;
  RateMatrix gathered_;
  std::optional<Substitution> substitution_;
  std::optional<GthFactors> factors_;
  Owner<Mat, MatDestroy> operator_;
  std::optional<MatrixFreeIteration> matrix_free_;
  Owner<Vec, VecDestroy> source_;
  Owner<Vec, VecDestroy> solution_;
  Owner<KSP, KSPDestroy> ksp_;
  PC pc_ = nullptr;
};

LinearSystem::LinearSystem(const RateMatrix& matrix, LinearMethod method,
                           std::span<const double> shift) {
  if (method == LinearMethod::bounded_iteration) {
    iteration_ = std::make_unique<HubIteration>(matrix, shift);
  } else {
    solver_ = std::make_unique<Solver>(matrix, method, shift);
  }
}
LinearSystem::LinearSystem(LinearSystem&&) noexcept = default;
LinearSystem& LinearSystem::operator=(LinearSystem&&) noexcept = default;
LinearSystem::~LinearSystem() = default;

Vector LinearSystem::solve(std::span<const double> source, Vector guess) const {
  if (iteration_) return iterated(*iteration_, source, Direction::backward);
  return solver_->solve(source, std::move(guess), false);
}

Vector LinearSystem::solve_transposed(std::span<const double> source) const {
  if (iteration_) return iterated(*iteration_, source, Direction::forward);
  return solver_->solve(source, {}, true);
}

BoundedSolution LinearSystem::solve_bounded(std::span<const double> source, Direction direction,
                                            const Accuracy& accuracy, Vector guess) const {
  if (iteration_) return iteration_->solve(source, direction, accuracy, std::move(guess));
  const bool is_proved = keeps_relative_accuracy();
  return {solver_->solve(source, {}, direction == Direction::forward),
          is_proved ? factor_round_off : INFINITY, 0, is_proved};
}

std::optional<int> LinearSystem::hub() const {
  if (!iteration_ || iteration_->hubs().empty()) return std::nullopt;
  return iteration_->hubs().front();
}

double LinearSystem::iteration_error() const {
  return iteration_ ? 10 * iteration_tolerance : solver_->iteration_error();
}

bool LinearSystem::keeps_relative_accuracy() const { return solver_ && solver_->has_own_factors(); }

std::string LinearSystem::description() const {
  return iteration_ ? krylov_method_name() + " with incomplete factors" : solver_->description();
}

}  // namespace dynkin::linear
