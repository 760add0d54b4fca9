#include "solver/linear/linear_system.hpp"

#include <petscksp.h>

#include <algorithm>
#include <optional>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/hub_iteration.hpp"
#include "solver/linear/krylov_correction.hpp"
#include "solver/linear/matrix_free.hpp"
#include "solver/linear/own_preconditioner.hpp"
#include "solver/linear/petsc.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/linear/rate_operator.hpp"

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

/// One Gauss-Seidel sweep down and one up cost half of the default smoother, for one more cycle.
/// BoomerAMG takes these only as options.
void read_hypre_options(KSP ksp) {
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

/// For LineMultigrid, unless an option for hypre asks for that.
std::optional<LineLayout> lines_for(const RateMatrix& matrix, LinearMethod method) {
  if (method != LinearMethod::multigrid || matrix.high_order || is_any_given("-pc_hypre"))
    return std::nullopt;
  return LineMultigrid::layout_of(matrix);
}

/// Another preconditioner, or a viewer of the matrix.
bool options_need_entries() {
  return is_any_given("-pc_") || is_any_given("-mat_") || is_any_given("-ksp_view_");
}

/// It takes an array for each solve.
Owner<Vec, VecDestroy> empty_vector(MPI_Comm communicator, int rows) {
  int size = 0;
  MPI_Comm_size(communicator, &size);
  Owner<Vec, VecDestroy> vector;
  check(size == 1 ? VecCreateSeqWithArray(communicator, 1, rows, nullptr, vector.receive())
                  : VecCreateMPIWithArray(communicator, 1, rows, PETSC_DETERMINE, nullptr,
                                          vector.receive()));
  return vector;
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
      : matrix_(matrix), is_multigrid_(method == LinearMethod::multigrid && !matrix.high_order) {
    if (is_multigrid_) shift_.assign(shift.begin(), shift.end());
    const PetscScope petsc;
    checkpoint();
    const std::optional<LineLayout> lines = lines_for(matrix, method);
    const bool is_own = lines || is_subtraction_free(method);
    const bool has_options = matrix.sharing == Sharing::all_ranks;
    const bool needs_entries =
        !is_own || matrix.high_order || (has_options && options_need_entries());
    create(matrix, shift, needs_entries);
    set_defaults(method, is_own);
    if (matrix.high_order) matrix_free_.emplace(*matrix.high_order, shift, ksp_);
    if (has_options) read_options();
    if (has_type(pc_, PCSHELL)) own_.emplace(matrix, shift, lines, pc_);
    check(KSPSetUp(ksp_));
  }

  Vector solve(std::span<const double> source, Vector guess, bool transposed) {
    const PetscScope petsc;
    checkpoint();
    Vector solution = std::move(guess);
    KSPConvergedReason reason = attempt(source, solution, transposed);
    if (reason < 0 && own_ && !own_->is_exact()) {
      checkpoint();
      turn_to_hypre();
      solution.clear();
      reason = attempt(source, solution, transposed);
    }
    if (reason >= 0) return solution;
    checkpoint();
    throw LinearSolveError("the linear solver (" + description() +
                           ") failed: " + KSPConvergedReasons[reason]);
  }

  double iteration_error() const {
    if (!iterates()) return 0;
    double tolerance = 0;
    check(KSPGetTolerances(ksp_, &tolerance, nullptr, nullptr, nullptr));
    return 10 * tolerance;
  }

  bool has_own_factors() const { return own_ && own_->is_exact(); }

  std::string description() const {
    KSPType iteration = nullptr;
    PCType preconditioner = nullptr;
    MatSolverType package = nullptr;
    check(KSPGetType(ksp_, &iteration));
    check(PCGetType(pc_, &preconditioner));
    if (has_type(pc_, PCLU)) check(PCFactorGetMatSolverType(pc_, &package));
    std::string text = own_ ? own_->name() : preconditioner;
    if (package != nullptr) text += std::string(" (") + package + ")";
    return iterates() ? iteration + (" with " + text) : text;
  }

 private:
  bool iterates() const { return !has_type<KSP>(ksp_, KSPPREONLY); }

  /// From the solution, unless it is empty.
  KSPConvergedReason run(std::span<const double> source, Vector& solution, bool transposed) {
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
    return reason;
  }

  /// PETSc measures the preconditioned residual against the preconditioned source, which a cycle
  /// with one growing mode inflates. So the iteration goes on until it is small beside the
  /// solution.
  KSPConvergedReason attempt(std::span<const double> source, Vector& solution, bool transposed) {
    KSPConvergedReason reason = run(source, solution, transposed);
    if (reason < 0 || !is_multigrid_) return reason;
    const double size = std::sqrt(dot(matrix_.sharing, solution, solution));
    double residual = 0;
    double relative = 0;
    double absolute = 0;
    check(KSPGetResidualNorm(ksp_, &residual));
    if (residual <= iteration_error() * size) return reason;
    check(KSPGetTolerances(ksp_, &relative, &absolute, nullptr, nullptr));
    check(KSPSetTolerances(ksp_, 0, relative * size, PETSC_DEFAULT, PETSC_DEFAULT));
    reason = run(source, solution, transposed);
    check(KSPSetTolerances(ksp_, relative, absolute, PETSC_DEFAULT, PETSC_DEFAULT));
    return reason;
  }

  /// It is slower, but follows a fast rotation better.
  void turn_to_hypre() {
    assembled_ = assembled_operator(matrix_, shift_);
    check(KSPSetOperators(ksp_, assembled_, assembled_));
    check(PCSetType(pc_, PCHYPRE));
    read_hypre_options(ksp_);
    own_.reset();
  }

  void create(const RateMatrix& matrix, std::span<const double> shift, bool needs_entries) {
    if (needs_entries) assembled_ = assembled_operator(matrix, shift);
    Mat product = needs_entries ? assembled_ : shell_.emplace(matrix, shift).mat();
    MPI_Comm communicator = communicator_for(matrix.sharing);
    source_ = empty_vector(communicator, matrix.rows());
    solution_ = empty_vector(communicator, matrix.rows());
    check(KSPCreate(communicator, ksp_.receive()));
    // Monitors and viewers are for the solves that give the answer, not for the pilots.
    if (matrix.sharing == Sharing::alone && !matrix.high_order)
      check(KSPSetOptionsPrefix(ksp_, "pilot_"));
    check(KSPSetOperators(ksp_, product, product));
    check(KSPGetPC(ksp_, &pc_));
  }

  void set_defaults(LinearMethod method, bool is_own) {
    check(KSPSetTolerances(ksp_, iteration_tolerance, 0, PETSC_DEFAULT, most_iterations));
    void* context = nullptr;
    check(KSPConvergedDefaultCreate(&context));
    check(KSPSetConvergenceTest(ksp_, converged_or_cancelled, context, KSPConvergedDefaultDestroy));
    check(KSPSetType(ksp_, method == LinearMethod::multigrid ? KSPGMRES : KSPPREONLY));
    if (is_own) {
      check(PCSetType(pc_, PCSHELL));
      // A coarser grid's solution can leave a residual far above the source, in the stiffest rows.
      check(KSPGMRESSetCGSRefinementType(ksp_, KSP_GMRES_CGS_REFINE_IFNEEDED));
    } else if (method == LinearMethod::multigrid) {
      check(PCSetType(pc_, PCHYPRE));
    } else {
      check(PCSetType(pc_, PCLU));
      check(PCFactorSetMatSolverType(pc_, MATSOLVERMUMPS));
    }
  }

  void read_options() {
    // A preconditioner of the user's may be inexact, so it is iterated unless they say otherwise.
    if (is_given("-pc_type")) check(KSPSetType(ksp_, KSPGMRES));
    if (has_type(pc_, PCHYPRE)) return read_hypre_options(ksp_);
    check(KSPSetFromOptions(ksp_));
  }

  const RateMatrix& matrix_;
  bool is_multigrid_;
  Vector shift_;  // for multigrid
  std::optional<OwnPreconditioner> own_;
  std::optional<ShellOperator> shell_;  // or:
  Owner<Mat, MatDestroy> assembled_;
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
