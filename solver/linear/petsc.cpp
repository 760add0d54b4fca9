// The start and the end of PETSc, and our options. They are in a database of their own, which is
// PETSc's default only within a PetscScope.
#include "solver/linear/petsc.hpp"

#include <unistd.h>

#include <chrono>
#include <cstdlib>
#include <span>
#include <vector>

#include "solver/linear/host_state.hpp"
#include "solver/linear/mpi_session.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::ranks {

namespace {

struct PetscSession {
  std::vector<std::string> given;
  PetscOptions options = nullptr;  ///< made from `given`, once PETSc runs
  pid_t starter = 0;               ///< the process that started PETSc, unless the host did
  MPI_Comm world = MPI_COMM_NULL;  ///< on which it did
  std::chrono::duration<double> startup_time{};
  int open_scopes = 0;
};

PetscSession& session() {
  static PetscSession instance;
  return instance;
}

std::vector<char*> as_arguments(std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

void stop_petsc() {
  if (session().starter != getpid() || !is_mpi_running()) return;
  PETSC_COMM_WORLD = session().world;
  // It reads options such as -log_view, and destroys their database.
  if (session().options != nullptr) PetscOptionsPush(std::exchange(session().options, nullptr));
  PetscFinalize();
}

/// Options such as -log_view and -info act only if PETSc has them as it starts.
void start_petsc(PetscOptions options) {
  static std::vector<std::string> words;  // PETSc keeps pointers to both
  static std::vector<char*> arguments;
  words = session().given;
  words.insert(words.begin(), {"dynkin", "-no_signal_handler", "-skip_petscrc"});
  arguments = as_arguments(words);
  int argc = static_cast<int>(words.size());
  char** argv = arguments.data();

  const linear::HostState host;
  host.hide({"PETSC_OPTIONS"});
  // The start is collective, and only in our own program do all ranks come here together.
  session().world = communicator() == MPI_COMM_WORLD ? MPI_COMM_WORLD : MPI_COMM_SELF;
  MPI_Comm hosts_world = std::exchange(PETSC_COMM_WORLD, session().world);
  linear::check(PetscOptionsPush(options));
  const PetscErrorCode code = PetscInitialize(&argc, &argv, nullptr, nullptr);
  PetscOptionsPop();
  PETSC_COMM_WORLD = hosts_world != MPI_COMM_NULL ? hosts_world : MPI_COMM_WORLD;
  if (code != 0) throw std::runtime_error("PETSc did not start");
  session().starter = getpid();
  linear::check(PetscRegisterFinalize([]() -> PetscErrorCode {
    session().starter = 0;  // the host may be the one to finalise
    return 0;
  }));
  static_cast<void>(std::atexit(stop_petsc));
}

void insert_given(PetscOptions options) {
  std::vector<char*> arguments = as_arguments(session().given);
  // An -options_file is read by all of PETSC_COMM_WORLD together.
  MPI_Comm hosts_world = std::exchange(PETSC_COMM_WORLD, MPI_COMM_SELF);
  PetscPushErrorHandler(PetscReturnErrorHandler, nullptr);
  const PetscErrorCode code =
      PetscOptionsInsertArgs(options, static_cast<int>(session().given.size()), arguments.data());
  PetscPopErrorHandler();
  PETSC_COMM_WORLD = hosts_world;
  linear::check(code);
}

}  // namespace

void set_petsc_options(std::vector<std::string> options) {
  if (session().options != nullptr) PetscOptionsDestroy(&session().options);
  session().options = nullptr;
  session().given = std::move(options);
}

std::vector<std::string> unused_petsc_options() {
  if (!started()) return {};
  PetscInt size = 0;
  char** names = nullptr;
  char** values = nullptr;
  PetscOptionsLeftGet(session().options, &size, &names, &values);
  std::vector<std::string> unused;
  for (const std::string name : std::span(names, size)) unused.push_back("-" + name);
  PetscOptionsLeftRestore(session().options, &size, &names, &values);
  return unused;
}

bool started() {
  return session().options != nullptr && PetscInitializeCalled == PETSC_TRUE && is_mpi_running();
}

void start() {
  if (started()) return;
  const auto began = std::chrono::steady_clock::now();
  start_mpi();
  PetscOptions options = nullptr;
  linear::check(PetscOptionsCreate(&options));
  PetscInitializeCalled == PETSC_TRUE ? insert_given(options) : start_petsc(options);
  session().options = options;
  session().startup_time += std::chrono::steady_clock::now() - began;
}

void stop() {
  stop_petsc();
  stop_mpi();
}

double startup_seconds() { return session().startup_time.count(); }

}  // namespace dynkin::ranks

namespace dynkin::linear {

PetscScope::PetscScope() {
  if (ranks::session().open_scopes == 0) {
    ranks::start();
    check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
    check(PetscOptionsPush(ranks::session().options));
  }
  ++ranks::session().open_scopes;
}

PetscScope::~PetscScope() {
  if (--ranks::session().open_scopes > 0) return;
  PetscOptionsPop();
  PetscPopErrorHandler();
}

MPI_Comm communicator_for(Sharing sharing) {
  return is_distributed(sharing) ? ranks::communicator() : PETSC_COMM_SELF;
}

PetscErrorCode with_arrays(
    Vec from, Vec to, const std::function<void(std::span<const double>, std::span<double>)>& work) {
  const double* source = nullptr;
  double* result = nullptr;
  PetscInt rows = 0;
  PetscCall(VecGetLocalSize(from, &rows));
  PetscCall(VecGetArrayRead(from, &source));
  PetscCall(VecGetArrayWrite(to, &result));
  work({source, source + rows}, {result, result + rows});
  PetscCall(VecRestoreArrayRead(from, &source));
  return VecRestoreArrayWrite(to, &result);
}

bool is_any_given(std::string_view beginning) {
  char* list = nullptr;  // with those of an -options_file
  check(PetscOptionsGetAll(ranks::session().options, &list));
  const std::string words = std::string(" ") + list;
  check(PetscFree(list));
  return words.find(std::string(" ").append(beginning)) != std::string::npos;
}

bool is_given(const char* option) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(ranks::session().options, nullptr, option, &given));
  return given == PETSC_TRUE;
}

void set_from_options(KSP ksp,
                      std::initializer_list<std::pair<const char*, const char*>> defaults) {
  PetscOptions options = ranks::session().options;
  std::vector<const char*> added;
  for (const auto& [name, value] : defaults) {
    if (!is_given(name)) check(PetscOptionsSetValue(options, added.emplace_back(name), value));
  }
  const PetscErrorCode code = KSPSetFromOptions(ksp);
  for (const char* name : added) check(PetscOptionsClearValue(options, name));
  check(code);
}

}  // namespace dynkin::linear
