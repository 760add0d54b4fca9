#include "solver/linear/exchange.hpp"

#include "solver/linear/mpi_session.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::ranks {

namespace {

template <class Value>
std::vector<std::vector<Value>> exchanged(std::vector<std::vector<Value>> outgoing,
                                          MPI_Datatype type) {
  if (count() == 1) return outgoing;
  std::vector<int> sent;
  sent.reserve(outgoing.size());
  for (const std::vector<Value>& list : outgoing) sent.push_back(static_cast<int>(list.size()));
  std::vector<int> expected(sent.size());
  MPI_Alltoall(sent.data(), 1, MPI_INT, expected.data(), 1, MPI_INT, communicator());
  std::vector<std::vector<Value>> incoming(sent.size());
  std::vector<MPI_Request> requests;
  for (int rank = 0; rank < std::ssize(sent); ++rank) {
    if (rank == index()) {
      incoming[rank] = std::move(outgoing[rank]);
      continue;
    }
    incoming[rank].resize(expected[rank]);
    if (expected[rank] > 0) {
      MPI_Irecv(incoming[rank].data(), expected[rank], type, rank, 0, communicator(),
                &requests.emplace_back());
    }
    if (sent[rank] > 0) {
      MPI_Isend(outgoing[rank].data(), sent[rank], type, rank, 0, communicator(),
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

}  // namespace dynkin::ranks
