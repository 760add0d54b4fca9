// The start and the end of MPI, and the communicators, for the files of this folder.
#pragma once

#include <mpi.h>

namespace dynkin::ranks {

/// Whether the environment shows a launcher. It may be stale, so only MPI can count the ranks.
bool seems_launched();
/// The launcher's number of ranks on this machine, for where they cannot be asked; at least 1.
int launched_on_machine();

/// Unless it runs already. Throws if it has been finalised, since it cannot start twice.
void start_mpi();
bool is_mpi_running();
/// If this process started it.
void stop_mpi();

/// Of the ranks that share the solve.
MPI_Comm communicator();

}  // namespace dynkin::ranks
