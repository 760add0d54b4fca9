#include "solver/linear/krylov_correction.hpp"

#include <petscksp.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/petsc.hpp"

namespace dynkin::linear {

namespace {

/// A run gives up after this many iterations in which its best residual has not halved.
constexpr int patience = 250;
constexpr int longest_run = 5000;
/// Beyond this, the residual that a Krylov method carries along parts from the true one.
constexpr double deepest_reduction = 1e-11;
constexpr double least_reduction = 0.1;
constexpr int steady_degree = 4;  // the l of BiCGStab(l)

struct KrylovRun {
  const IncompleteFactors& factors;
  const MatrixPart& part;
  std::span<const double> weights;
  Direction direction;
  double reduction;
  bool is_weighted = true;
  double first_norm = 0;
  double halved_norm = INFINITY;
  int halved_at = 0;
};

PetscErrorCode multiply_preconditioned(Mat matrix, Vec from, Vec to) {
  KrylovRun* run = nullptr;
  PetscCall(MatShellGetContext(matrix, &run));
  return with_arrays(from, to, [&](std::span<const double> y, std::span<double> product) {
    run->factors.multiply(run->part, y, run->weights.first(run->is_weighted ? y.size() : 0),
                          run->direction, product);
  });
}

/// The matrix is preconditioned already. Unlike PCNONE, this does not copy each product.
void set_no_preconditioner(PC pc) {
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetApply(pc, [](PC /*pc*/, Vec from, Vec to) { return VecCopy(from, to); }));
  check(PCShellSetApplyBA(pc, [](PC self, PCSide /*side*/, Vec from, Vec to, Vec /*work*/) {
    Mat matrix = nullptr;
    const PetscErrorCode code = PCGetOperators(self, &matrix, nullptr);
    return code != 0 ? code : MatMult(matrix, from, to);
  }));
}

PetscErrorCode judge_run(KSP /*ksp*/, PetscInt iteration, PetscReal norm,
                         KSPConvergedReason* reason, void* context) {
  KrylovRun& run = *static_cast<KrylovRun*>(context);
  if (iteration == 0) run.first_norm = norm;
  if (norm < run.halved_norm / 2) {
    run.halved_norm = norm;
    run.halved_at = iteration;
  }
  *reason = norm <= run.reduction * run.first_norm ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
  // No exception may pass through PETSc.
  if (is_cancelled() || !std::isfinite(norm) || iteration > run.halved_at + patience)
    *reason = KSP_DIVERGED_BREAKDOWN;
  return 0;
}

Owner<KSP, KSPDestroy> krylov_solver(MPI_Comm communicator, Mat matrix, KrylovMethod method) {
  Owner<KSP, KSPDestroy> ksp;
  PC pc = nullptr;
  check(KSPCreate(communicator, ksp.receive()));
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPGetPC(ksp, &pc));
  set_no_preconditioner(pc);
  check(KSPSetTolerances(ksp, 0, 0, PETSC_DEFAULT, longest_run));
  check(KSPSetType(ksp, method == KrylovMethod::quick ? KSPBCGS : KSPBCGSL));
  if (method == KrylovMethod::steady) {
    check(KSPBCGSLSetEll(ksp, steady_degree));
  } else {
    check(KSPSetSkipPCSetFromOptions(ksp, PETSC_TRUE));
    check(KSPSetFromOptions(ksp));
  }
  return ksp;
}

/// The largest of residual / (T weights) on some of the rank's rows, or on another rank's.
double weighted_size(const IncompleteFactors& factors, RowRange rows,
                     std::span<const double> residual, std::span<const double> weights) {
  double size = 0;
  for (int i = 0; i < rows.size(); ++i) {
    const int row = rows.first + i;
    size = std::max(size, std::abs(residual[i]) / factors.totals()[row] / weights[row]);
  }
  return largest_magnitude(factors.sharing(), {&size, 1});
}

/// Overwrites the part's source with its solution. Returns whether the run converged.
bool solve_part(KrylovRun run, std::span<double> source, KrylovMethod method) {
  const IncompleteFactors& factors = run.factors;
  MPI_Comm communicator = communicator_for(factors.sharing());
  const int rows = static_cast<int>(source.size());
  factors.left(run.part, source, run.direction);
  for (int i = 0; i < rows; ++i) source[i] /= run.weights[i];
  const double unit = largest_magnitude(factors.sharing(), source);  // squares might overflow
  if (!std::isnormal(unit)) {
    std::ranges::fill(source, 0);
    return std::isfinite(unit);
  }
  for (double& entry : source) entry /= unit;

  run.is_weighted = std::ranges::count(run.weights, 1.0) < rows;
  Vector solution(rows);
  Owner<Mat, MatDestroy> matrix;
  Owner<Vec, VecDestroy> b;
  Owner<Vec, VecDestroy> y;
  check(MatCreateShell(communicator, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, &run,
                       matrix.receive()));
  check(MatShellSetOperation(matrix, MATOP_MULT,
                             reinterpret_cast<void (*)()>(multiply_preconditioned)));
  check(VecCreateMPIWithArray(communicator, 1, rows, PETSC_DETERMINE, source.data(), b.receive()));
  check(
      VecCreateMPIWithArray(communicator, 1, rows, PETSC_DETERMINE, solution.data(), y.receive()));
  const Owner<KSP, KSPDestroy> ksp = krylov_solver(communicator, matrix, method);
  check(KSPSetConvergenceTest(ksp, judge_run, &run, nullptr));
  check(KSPSolve(ksp, b, y));
  checkpoint();
  for (int i = 0; i < rows; ++i) solution[i] *= unit * run.weights[i];
  factors.right(run.part, solution, run.direction, source);
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp, &reason));
  return reason > 0;
}

}  // namespace

Correction krylov_correction(const IncompleteFactors& factors, Vector residual,
                             std::span<const double> weights, Direction direction, double reduction,
                             KrylovMethod method) {
  const PetscScope petsc;
  // A part's source has gained from the parts before it, and must fall that much further.
  const bool is_split = factors.split().parts().size() > 1;
  const RowRange all{0, static_cast<int>(residual.size())};
  const double whole = is_split ? weighted_size(factors, all, residual, weights) : 0;
  bool has_converged = true;
  const auto solve = [&](const MatrixPart& part, std::span<double> source) {
    const double size = is_split ? weighted_size(factors, part.rows, source, weights) : 0;
    const double own = std::clamp(size > 0 ? reduction * (whole / size) : reduction,
                                  deepest_reduction, least_reduction);
    has_converged &= solve_part({factors, part, part.of(weights), direction, own}, source, method);
  };
  Vector values = factors.split().solve_by_parts(std::move(residual), direction, solve);
  return {std::move(values), has_converged};
}

std::string krylov_method_name() {
  const PetscScope petsc;
  std::array<char, 64> name{KSPBCGS};
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsGetString(nullptr, nullptr, "-ksp_type", name.data(), name.size(), &given));
  return given == PETSC_TRUE ? name.data() : KSPBCGS;
}

}  // namespace dynkin::linear
