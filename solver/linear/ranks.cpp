#include "solver/linear/ranks.hpp"

#include <cblas.h>
#include <petscsys.h>

#include <chrono>
#include <cstdlib>
#include <initializer_list>
#include <numeric>
#include <stdexcept>

// Exported by threaded builds of OpenBLAS only.
extern "C" [[gnu::weak]] int blas_thread_shutdown_();

namespace dynkin::ranks {

namespace {

std::vector<std::string>& petsc_options() {
  static std::vector<std::string> options;
  return options;
}

std::chrono::duration<double> startup_time{};

int from_launcher(std::initializer_list<const char*> names, int otherwise) {
  for (const char* name : names) {
    if (const char* text = std::getenv(name)) {
      return static_cast<int>(std::strtol(text, nullptr, 10));
    }
  }
  return otherwise;
}

int launched_count() { return from_launcher({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}, 0); }

/// On one machine, Open MPI need not search for networks and devices. A lone process needs no
/// daemon either, nor the session folder that lone processes share and can take from each other.
/// Returns the variables that it set.
std::vector<const char*> set_local_defaults() {
  std::vector<std::pair<const char*, const char*>> defaults;
  if (launched_count() == 0 && std::getenv("PMIX_RANK") == nullptr) {
    defaults = {{"OMPI_MCA_ess_singleton_isolated", "1"},
                {"OMPI_MCA_orte_create_session_dirs", "0"},
                {"OMPI_MCA_pml", "ob1"},
                {"OMPI_MCA_btl", "self"},
                {"HWLOC_COMPONENTS", "-gl,-opencl,-pci,-linuxio"}};
  } else if (from_launcher({"OMPI_COMM_WORLD_LOCAL_SIZE"}, -1) == launched_count()) {
    defaults = {{"OMPI_MCA_pml", "ob1"}, {"OMPI_MCA_btl", "self,vader"}};
  }
  std::vector<const char*> names;
  for (const auto& [name, value] : defaults) {
    if (std::getenv(name) == nullptr && setenv(name, value, 0) == 0) names.push_back(name);
  }
  return names;
}

void reduce(std::span<double> values, MPI_Op operation) {
  if (count() == 1) return;
  start();
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation,
                PETSC_COMM_WORLD);
}

}  // namespace

void set_petsc_options(std::vector<std::string> options) { petsc_options() = std::move(options); }

std::vector<std::string> unused_petsc_options() {
  if (!started()) return {};
  PetscInt size = 0;
  char** names = nullptr;
  char** values = nullptr;
  PetscOptionsLeftGet(nullptr, &size, &names, &values);
  std::vector<std::string> unused;
  for (const std::string name : std::span(names, size)) unused.push_back("-" + name);
  PetscOptionsLeftRestore(nullptr, &size, &names, &values);
  return unused;
}

bool started() { return PetscInitializeCalled == PETSC_TRUE; }

void limit_blas_threads() {
  if (std::getenv("OPENBLAS_NUM_THREADS") != nullptr || openblas_get_num_threads() == 1) return;
  openblas_set_num_threads(1);
  // Its idle workers would spin for a tenth of a second, which is as long as a small solve.
  if (blas_thread_shutdown_ != nullptr) blas_thread_shutdown_();
}

void start() {
  if (started()) return;
  const auto began = std::chrono::steady_clock::now();
  const std::vector<const char*> defaults = set_local_defaults();
  limit_blas_threads();

  // PETSc keeps these pointers.
  static std::vector<std::string> words = petsc_options();
  words.insert(words.begin(), {"dynkin", "-no_signal_handler"});
  static std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  int argc = static_cast<int>(words.size());
  char** argv = pointers.data();
  if (PetscInitialize(&argc, &argv, nullptr, nullptr) != 0) {
    throw std::runtime_error("PETSc did not start");
  }
  for (const char* name : defaults) unsetenv(name);  // they would mislead a child's launcher
  PetscPushErrorHandler(PetscReturnErrorHandler, nullptr);
  std::atexit([] { PetscFinalize(); });
  startup_time = std::chrono::steady_clock::now() - began;
}

double startup_seconds() { return startup_time.count(); }

int index() {
  if (!started()) return from_launcher({"OMPI_COMM_WORLD_RANK", "PMI_RANK"}, 0);
  int rank = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  return rank;
}

int count() {
  if (!started()) return std::max(launched_count(), 1);
  int size = 0;
  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  return size;
}

void barrier() {
  if (count() == 1) return;
  start();
  MPI_Barrier(PETSC_COMM_WORLD);
}

void sum(std::span<double> values) { reduce(values, MPI_SUM); }

void maximum(std::span<double> values) { reduce(values, MPI_MAX); }

std::vector<std::string> gather(const std::string& bytes) {
  if (count() == 1) return {bytes};
  start();
  const int size = static_cast<int>(bytes.size());
  std::vector<int> sizes(count());
  MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, PETSC_COMM_WORLD);
  std::vector<int> offsets(sizes.size() + 1);
  std::partial_sum(sizes.begin(), sizes.end(), offsets.begin() + 1);
  std::string all(offsets.back(), '\0');
  MPI_Allgatherv(bytes.data(), size, MPI_BYTE, all.data(), sizes.data(), offsets.data(), MPI_BYTE,
                 PETSC_COMM_WORLD);
  std::vector<std::string> parts;
  for (std::size_t k = 0; k < sizes.size(); ++k) parts.push_back(all.substr(offsets[k], sizes[k]));
  return parts;
}

void abort(int status) {
  if (started() && count() > 1) MPI_Abort(PETSC_COMM_WORLD, status);
  std::_Exit(status);
}

}  // namespace dynkin::ranks
