// The processes that share a solve. A process is alone, whatever launched it, until it asks to
// share, and a forked child is alone again. PETSc and MPI start on first need, unless the host
// program has started them.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "solver/linear/memory.hpp"

namespace dynkin::ranks {

/// For a program that owns its process: from now on, all that a launcher started share each solve.
/// Without a sign of a launcher, this does not start MPI.
void join_launched_ranks();

struct Group;

/// While one exists, the ranks of a communicator share each solve. Both ends are collective.
class SharedScope {
 public:
  /// The communicator's handle is what MPI_Comm_c2f gives. The default is MPI_COMM_WORLD.
  explicit SharedScope(std::optional<int> handle = std::nullopt);
  SharedScope(const SharedScope&) = delete;
  SharedScope& operator=(const SharedScope&) = delete;
  ~SharedScope();

 private:
  std::unique_ptr<Group> outer_;
};

/// The only PETSc options that the solvers see, in place of any given before. Not during a solve.
void set_petsc_options(std::vector<std::string> options);

/// Options that were given and that no solver has read: misspelt, as a rule.
std::vector<std::string> unused_petsc_options();

/// For a program that owns its process: one thread for good, or those of OPENBLAS_NUM_THREADS.
void limit_blas_threads();

/// Starts MPI and PETSc unless they run already. To call PETSc, hold a linear::PetscScope.
void start();
bool started();
/// Stops what this process started itself, as the end of the program does.
void stop();
/// The wall time that starting took; 0 until then.
double startup_seconds();

int index();
int count();

/// What one rank may use. It is the same on all that share a solve, so they plan alike.
const linear::MemoryLimit& memory();

// Collective; with one rank they return at once.
void barrier();
void sum(std::span<double> values);
void maximum(std::span<double> values);
/// Every rank's bytes, by rank, on every rank.
std::vector<std::string> gather(const std::string& bytes);

/// Every rank's plain values, joined in rank order.
template <class Value>
std::vector<Value> concatenate(std::span<const Value> values) {
  std::vector<Value> all;
  const auto* bytes = reinterpret_cast<const char*>(values.data());
  for (const std::string& part : gather({bytes, values.size_bytes()})) {
    const std::size_t known = all.size();
    all.resize(known + part.size() / sizeof(Value));
    part.copy(reinterpret_cast<char*>(all.data() + known), part.size());
  }
  return all;
}

/// Ends every rank with this exit status.
[[noreturn]] void abort(int status);

}  // namespace dynkin::ranks
