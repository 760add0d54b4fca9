// A program with its own MPI, PETSc and BLAS, in which libdynkin is a guest. Its arguments are a
// scenario and the case `competition`.
#include <cblas.h>
#include <petscsys.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <cstdlib>
#include <dynkin/dynkin.hpp>
#include <iostream>
#include <map>
#include <set>
#include <string>

namespace {

using namespace dynkin::api;

void require(bool holds, const char* claim) {
  if (holds) return;
  std::cerr << "failed: " << claim << '\n';
  std::_Exit(1);
}

template <class Work>
std::string error_of(const Work& work) {
  try {
    work();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "";
}

/// A walk up from 0 against odds of 3 to 1. A plain LU loses every digit of its mean time.
Case climb(int top) {
  return Case::parse(R"(starts = [[0]]
parameters = { top = 1 }
domain = { x = [0, inf] }
exits = { top = "x >= top" }
solve = { process = "chain" }
model.variables = ["x"]
model.events = [{ rate = 0.7, change = { x = 1 } }, { rate = 2.1, change = { x = -1 } }])",
                     {"top=" + std::to_string(top)});
}

void check_climb(int top) {
  const Results results = solve(climb(top));
  const double exact = ((std::pow(3, top + 1) - 3) / 4 - top / 2.0) / 0.7;
  require(results.converged && std::abs(results.starts.at(0).mean_time.value / exact - 1) < 1e-6,
          "the mean time of the climb");
}

void check_competition(const char* path) {
  const Results results = solve(Case::load(path, {"b1=0.8", "solve.process=diffusion"}));
  require(results.converged && std::abs(results.starts.at(0).mean_time.value - 10.80281319) < 2e-5,
          "the mean time of competition");
}

void check_forked_child() {
  const pid_t child = fork();
  if (child == 0) {
    check_climb(20);
    std::exit(0);  // with the parent's handlers at exit
  }
  int status = -1;
  waitpid(child, &status, 0);
  require(status == 0, "a forked child solves and ends");
}

int world_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

struct ProcessState {
  std::set<std::string> environment;
  std::map<int, void (*)(int)> handlers;
  int blas_threads = openblas_get_num_threads();

  ProcessState() {
    for (char** entry = environ; *entry != nullptr; ++entry) environment.insert(*entry);
    for (int signal = 1; signal < NSIG; ++signal) {
      struct sigaction handler {};
      if (sigaction(signal, nullptr, &handler) == 0) handlers[signal] = handler.sa_handler;
    }
  }
};

void plain_host(const char* competition) {
  openblas_set_num_threads(3);
  check_forked_child();
  const ProcessState before;
  check_climb(54);
  check_competition(competition);
  const ProcessState after;
  require(after.environment == before.environment, "the environment is as it was");
  require(after.handlers == before.handlers, "the signal handlers are as they were");
  require(after.blas_threads == before.blas_threads, "the BLAS threads are as they were");
  check_forked_child();
  check_climb(30);
}

void host_with_own_cases(const char* competition) {
  MPI_Init(nullptr, nullptr);
  if (world_rank() == 1) check_competition(competition);
  MPI_Barrier(MPI_COMM_WORLD);
  check_climb(20 + world_rank());
  MPI_Finalize();
  require(error_of([] { solve(climb(5)); }).find("MPI_Finalize") != std::string::npos,
          "a solve after the end of MPI is refused");
}

void sharing_host(const char* competition) {
  MPI_Init(nullptr, nullptr);
  const int rank = world_rank();
  if (rank == 1) check_climb(10);
  // Several ranks solve this grid by multigrid, and one by factors.
  const Case fine =
      Case::load(competition, {"solve.process=diffusion", "grid.order=2", "grid.cells=[208, 208]"});
  const double alone = solve(fine).starts.at(0).mean_time.value;
  {
    const SharedSolves shared;
    require(std::abs(solve(fine).starts.at(0).mean_time.value / alone - 1) < 1e-7,
            "a shared grid has the same answer");
    check_competition(competition);
    check_climb(54);
    require(error_of([&] { solve(climb(20 + rank)); }).find("same case") != std::string::npos,
            "different cases are refused");
    check_forked_child();
    MPI_Comm own = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, rank, 0, &own);
    {
      const SharedSolves apart(MPI_Comm_c2f(own));
      check_climb(20 + rank);
    }
    MPI_Comm_free(&own);
    check_climb(25);
  }
  check_climb(30 + rank);
  MPI_Finalize();
}

std::string petsc_options() {
  char* text = nullptr;
  PetscOptionsGetAll(nullptr, &text);
  std::string all = text;
  PetscFree(text);
  return all;
}

void petsc_host(const char* competition) {
  PetscInitializeNoArguments();
  PetscOptionsSetValue(nullptr, "-da_refine", "1");
  int errors = 0;
  PetscPushErrorHandler(
      [](MPI_Comm, int, const char*, const char*, PetscErrorCode code, PetscErrorType, const char*,
         void* count) {
        ++*static_cast<int*>(count);
        return code;
      },
      &errors);
  const std::string options = petsc_options();
  check_climb(54 + world_rank());
  {
    const SharedSolves shared;
    check_competition(competition);
  }
  require(petsc_options() == options, "the options are as they were");
  PetscBool used = PETSC_TRUE;
  PetscOptionsUsed(nullptr, "pc_type", &used);
  require(options.find("-pc_type lu") != std::string::npos && used == PETSC_FALSE,
          "the host's options were not read");
  PetscBool truth = PETSC_FALSE;
  PetscOptionsStringToBool("perhaps", &truth);
  require(errors > 0, "the error handler is the host's");
  PetscPopErrorHandler();
  require(PetscFinalize() == 0, "the host finalises");
}

}  // namespace

int main(int argc, char** argv) {
  require(argc == 3, "a scenario and a case are given");
  const std::map<std::string, void (*)(const char*)> scenarios{{"plain", plain_host},
                                                               {"own-cases", host_with_own_cases},
                                                               {"shared", sharing_host},
                                                               {"petsc", petsc_host}};
  scenarios.at(argv[1])(argv[2]);
}
