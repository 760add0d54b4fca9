#include "solver/linear/mpi_session.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <stdexcept>

#include "solver/linear/host_state.hpp"
#include "solver/linear/memory.hpp"

namespace dynkin::ranks {

namespace {

/// For Open MPI's plug-ins and the stacks of its threads, and then for PETSc.
constexpr double mpi_start_bytes = 30e6;

/// A forked child inherits a launcher's variables, but not its parent's place among the ranks.
const pid_t launched_process = getpid();
pid_t mpi_starter = 0;

long number_from(const char* variable) {
  const char* text = std::getenv(variable);
  return text != nullptr ? std::strtol(text, nullptr, 10) : 0;
}

/// On one machine, Open MPI need not search for networks and devices. A lone process needs no
/// daemon either, nor the session folder that lone processes share and can take from each other.
void set_local_defaults(const linear::HostState& host) {
  const auto prefer = [](const char* name, const char* value) { setenv(name, value, 0); };
  if (!seems_launched()) {
    // Of a parent's launcher, or a batch system's that started us without MPI.
    host.hide({"OMPI_COMM_WORLD_", "OMPI_APP_", "OMPI_MCA_ess", "OMPI_MCA_orte_", "OMPI_MCA_pmix",
               "PMI_", "PMIX_", "SLURM_"});
    prefer("OMPI_MCA_orte_create_session_dirs", "0");
    prefer("OMPI_MCA_pml", "ob1");
    prefer("OMPI_MCA_btl", "self");
    prefer("HWLOC_COMPONENTS", "-gl,-opencl,-pci,-linuxio");
  } else if (launched_on_machine() == number_from("OMPI_COMM_WORLD_SIZE")) {
    prefer("OMPI_MCA_pml", "ob1");
    prefer("OMPI_MCA_btl", "self,vader");
  }
  prefer("OMPI_MCA_ess_singleton_isolated", "1");
}

bool is_mpi_finalised() {
  int finalised = 0;
  MPI_Finalized(&finalised);
  return finalised != 0;
}

}  // namespace

bool seems_launched() {
  return getpid() == launched_process &&
         std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_SIZE"},
                             [](const char* name) { return std::getenv(name) != nullptr; });
}

int launched_on_machine() {
  return static_cast<int>(
      std::max({number_from("OMPI_COMM_WORLD_LOCAL_SIZE"), number_from("MPI_LOCALNRANKS"), 1L}));
}

bool is_mpi_running() {
  int initialised = 0;
  MPI_Initialized(&initialised);
  return initialised != 0 && !is_mpi_finalised();
}

void start_mpi() {
  if (is_mpi_running()) return;
  if (is_mpi_finalised())
    throw std::runtime_error("dynkin cannot solve after the program has called MPI_Finalize");
  linear::require_address_space(mpi_start_bytes, "MPI");
  const linear::HostState host;
  set_local_defaults(host);
  int provided = 0;
  if (MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided) != MPI_SUCCESS)
    throw std::runtime_error("MPI did not start");
  mpi_starter = getpid();
  static_cast<void>(std::atexit(stop_mpi));
}

void stop_mpi() {
  if (mpi_starter == getpid() && is_mpi_running()) MPI_Finalize();
}

}  // namespace dynkin::ranks
