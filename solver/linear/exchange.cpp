#include "solver/linear/exchange.hpp"

#include <petscsys.h>

#include <cmath>

#include "solver/linear/ranks.hpp"

namespace dynkin::ranks {

namespace {

template <class Value>
std::vector<std::vector<Value>> exchanged(std::vector<std::vector<Value>> outgoing,
                                          MPI_Datatype type) {
  if (count() == 1) return outgoing;
  start();
  std::vector<int> sent;
  sent.reserve(outgoing.size());
  for (const std::vector<Value>& list : outgoing) sent.push_back(static_cast<int>(list.size()));
  std::vector<int> expected(sent.size());
  MPI_Alltoall(sent.data(), 1, MPI_INT, expected.data(), 1, MPI_INT, PETSC_COMM_WORLD);
  std::vector<std::vector<Value>> incoming(sent.size());
  std::vector<MPI_Request> requests;
  for (int rank = 0; rank < std::ssize(sent); ++rank) {
    if (rank == index()) {
      incoming[rank] = std::move(outgoing[rank]);
      continue;
    }
    incoming[rank].resize(expected[rank]);
    if (expected[rank] > 0) {
      MPI_Irecv(incoming[rank].data(), expected[rank], type, rank, 0, PETSC_COMM_WORLD,
                &requests.emplace_back());
    }
    if (sent[rank] > 0) {
      MPI_Isend(outgoing[rank].data(), sent[rank], type, rank, 0, PETSC_COMM_WORLD,
                &requests.emplace_back());
    }
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  return incoming;
}

}  // namespace

std::vector<std::vector<double>> exchange(std::vector<std::vector<double>> outgoing) {
  return exchanged(std::move(outgoing), MPI_DOUBLE);
}

std::vector<std::vector<int>> exchange(std::vector<std::vector<int>> outgoing) {
  return exchanged(std::move(outgoing), MPI_INT);
}

int machine_count() {
  if (count() == 1) return 1;
  start();
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(PETSC_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int sharers = 0;
  MPI_Comm_size(machine, &sharers);
  MPI_Comm_free(&machine);
  double share = 1.0 / sharers;
  sum({&share, 1});
  return static_cast<int>(std::lround(share));
}

}  // namespace dynkin::ranks
