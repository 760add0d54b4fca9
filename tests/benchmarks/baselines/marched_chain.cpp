// The chain of cases/seasonal-epidemic, compiled in and marched forwards by PETSc's TS until 1e-8
// of its paths are left. Prints the mean time, and the seconds that took. It gives no error.
//   marched_chain N R0 ALARM [PETSc options]
#include <petscts.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <numbers>

namespace {

struct Epidemic {
  double size;
  double reproduction;
  int states;  // 1 to alarm - 1 cases; one more entry integrates their mass
};

PetscErrorCode generator(TS /*ts*/, PetscReal time, Vec /*p*/, Mat matrix, Mat /*same*/,
                         void* context) {
  const auto [size, reproduction, states] = *static_cast<const Epidemic*>(context);
  const double contacts = 3 * reproduction * (1 + 0.4 * std::cos(std::numbers::pi * time / 6));
  const auto births = [contacts, all = size](int cases) {
    return contacts * cases * (1 - cases / all);
  };
  for (int i = 0; i < states; ++i) {
    const PetscInt columns[] = {i - 1, i, i + 1 < states ? i + 1 : -1};
    const PetscScalar rates[] = {births(i), -births(i + 1) - 3 * (i + 1), 3.0 * (i + 2)};
    PetscCall(MatSetValues(matrix, 1, &i, 3, columns, rates, INSERT_VALUES));
    PetscCall(MatSetValue(matrix, states, i, 1, INSERT_VALUES));
  }
  PetscCall(MatSetValue(matrix, states, states, 0, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode stop_when_gone(TS ts) {
  Vec p = nullptr;
  PetscInt size = 0;
  const PetscScalar* values = nullptr;
  PetscCall(TSGetSolution(ts, &p));
  PetscCall(VecGetSize(p, &size));
  PetscCall(VecGetArrayRead(p, &values));
  double inside = 0;
  for (int i = 0; i + 1 < size; ++i) inside += std::abs(values[i]);
  PetscCall(VecRestoreArrayRead(p, &values));
  return inside < 1e-8 ? TSSetConvergedReason(ts, TS_CONVERGED_USER) : 0;
}

}  // namespace

int main(int count, char** words) {
  PetscCall(PetscInitialize(&count, &words, nullptr, nullptr));
  Epidemic epidemic{std::strtod(words[1], nullptr), std::strtod(words[2], nullptr),
                    static_cast<int>(std::strtod(words[3], nullptr)) - 1};
  const int size = epidemic.states + 1;
  const auto began = std::chrono::steady_clock::now();
  Mat matrix = nullptr;
  Vec p = nullptr;
  TS ts = nullptr;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, size, size, size, nullptr, &matrix));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, size, &p));
  PetscCall(VecSetValue(p, 0, 1, INSERT_VALUES));
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSSetRHSFunction(ts, nullptr, TSComputeRHSFunctionLinear, nullptr));
  PetscCall(TSSetRHSJacobian(ts, matrix, matrix, generator, &epidemic));
  PetscCall(TSSetPostStep(ts, stop_when_gone));
  PetscCall(TSSetTimeStep(ts, 1e-3));
  PetscCall(TSSetMaxTime(ts, 1e30));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, p));
  PetscScalar mean_time = 0;
  PetscCall(VecGetValues(p, 1, &epidemic.states, &mean_time));
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - began;
  std::printf("%.12g %.6g\n", mean_time, seconds.count());
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&p));
  PetscCall(MatDestroy(&matrix));
  return PetscFinalize();
}
