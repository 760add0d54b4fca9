#include "solver/linear/ranks.hpp"

#include <fmt/format.h>
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "solver/linear/mpi_session.hpp"

namespace dynkin::ranks {

using linear::MemoryLimit;

struct Group {
  MPI_Comm communicator = MPI_COMM_SELF;
  int index = 0;
  int count = 1;
  std::optional<MemoryLimit> memory{};
  pid_t member = 0;  ///< of an outer group: the process that will return to it
};

namespace {

Group& own_group() {
  static Group group;
  return group;
}

void reduce(std::span<double> values, MPI_Op operation) {
  if (count() == 1) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation,
                communicator());
}

/// Each limit is divided among the ranks that name it. All then take the smallest share of any.
MemoryLimit agreed_memory() {
  std::array<char, MPI_MAX_PROCESSOR_NAME> machine{};
  int length = 0;
  MPI_Get_processor_name(machine.data(), &length);
  const auto name = [&](const MemoryLimit& limit) {
    return fmt::format("\n{}:{}\n", machine.data(), limit.group);
  };
  std::string names;
  for (const MemoryLimit& limit : linear::memory_limits()) names += name(limit);
  const std::vector<std::string> all = gather(names);
  const MemoryLimit own =
      linear::smallest_share(linear::memory_limits(), [&](const MemoryLimit& limit) {
        return static_cast<int>(std::ranges::count_if(all, [&](const std::string& theirs) {
          return theirs.find(name(limit)) != std::string::npos;
        }));
      });
  struct Share {
    MemoryLimit::Kind kind;
    int sharers;
    double bytes;
  };
  const Share share{own.kind, own.sharers, own.bytes};
  const Share least = std::ranges::min(concatenate<Share>({&share, 1}), {}, &Share::bytes);
  return {.kind = least.kind, .bytes = least.bytes, .sharers = least.sharers};
}

void join(MPI_Comm ranks) {
  [[maybe_unused]] static const int leaves_children_alone =
      pthread_atfork(nullptr, nullptr, [] { own_group() = {}; });
  Group group{ranks};
  MPI_Comm_rank(ranks, &group.index);
  MPI_Comm_size(ranks, &group.count);
  own_group() = group;
  own_group().memory = agreed_memory();
}

}  // namespace

void join_launched_ranks() {
  if (!seems_launched()) return;
  start_mpi();
  join(MPI_COMM_WORLD);
}

SharedScope::SharedScope(std::optional<int> handle) : outer_(std::make_unique<Group>(own_group())) {
  outer_->member = getpid();
  linear::memory_limits();  // what may throw comes before the group changes
  start();
  MPI_Comm hosts = handle ? MPI_Comm_f2c(*handle) : MPI_COMM_WORLD;
  if (hosts == MPI_COMM_NULL) throw std::invalid_argument("MPI_COMM_NULL cannot share a solve");
  MPI_Comm copy = MPI_COMM_NULL;  // so that our messages never meet the host's
  MPI_Comm_dup(hosts, &copy);
  join(copy);
}

SharedScope::~SharedScope() {
  if (outer_->member != getpid()) return;
  if (is_mpi_running()) MPI_Comm_free(&own_group().communicator);
  own_group() = *outer_;
}

MPI_Comm communicator() { return own_group().communicator; }

int index() { return own_group().index; }

int count() { return own_group().count; }

const MemoryLimit& memory() {
  std::optional<MemoryLimit>& memory = own_group().memory;
  // A host's other ranks may be solving too, but cannot be asked.
  if (!memory) {
    memory = linear::smallest_share(linear::memory_limits(),
                                    [](const MemoryLimit&) { return launched_on_machine(); });
  }
  return *memory;
}

void barrier() {
  if (count() == 1) return;
  MPI_Barrier(communicator());
}

void sum(std::span<double> values) { reduce(values, MPI_SUM); }

void maximum(std::span<double> values) { reduce(values, MPI_MAX); }

std::vector<std::string> gather(const std::string& bytes) {
  if (count() == 1) return {bytes};
  const int size = static_cast<int>(bytes.size());
  std::vector<int> sizes(count());
  MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, communicator());
  std::vector<int> offsets(sizes.size() + 1);
  std::partial_sum(sizes.begin(), sizes.end(), offsets.begin() + 1);
  std::string all(offsets.back(), '\0');
  MPI_Allgatherv(bytes.data(), size, MPI_BYTE, all.data(), sizes.data(), offsets.data(), MPI_BYTE,
                 communicator());
  std::vector<std::string> parts;
  for (std::size_t k = 0; k < sizes.size(); ++k) parts.push_back(all.substr(offsets[k], sizes[k]));
  return parts;
}

void abort(int status) {
  if (count() > 1) MPI_Abort(communicator(), status);
  std::_Exit(status);
}

}  // namespace dynkin::ranks
