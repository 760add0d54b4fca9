// The processes of a run. PETSc and MPI start on first need, and never for a lone process that
// only asks about ranks.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace dynkin::ranks {

/// PETSc options for the run. Call before any solve.
void set_petsc_options(std::vector<std::string> options);

/// Options that were given and that no solver has read: misspelt, as a rule.
std::vector<std::string> unused_petsc_options();

/// One thread, unless OPENBLAS_NUM_THREADS is set: the dense blocks are too small to gain from
/// more, and ranks, paths and sweeps fill the cores.
void limit_blas_threads();

/// Starts MPI and PETSc unless they run already. They stop when the program exits.
void start();
bool started();
/// The wall time that starting took; 0 until then.
double startup_seconds();

/// From the launcher's environment until MPI has started, so these never start it.
int index();
int count();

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
