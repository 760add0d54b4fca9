// Runs jobs in processes of their own: PETSc is not thread-safe, and a job that crashes must not
// take the others with it. Once PETSc has started, it must be on one rank.
#pragma once

#include <functional>
#include <span>
#include <string>

namespace dynkin::sweep {

struct Jobs {
  std::span<const std::size_t> numbers;
  /// In a worker. The answer is one line, without its end.
  std::function<std::string(std::size_t)> work;
  /// In the calling process, as each job ends.
  std::function<void(std::size_t, const std::string& answer)> answered;
  std::function<void(std::size_t, const std::string& reason)> crashed;
  /// Asked several times a second.
  std::function<bool()> interrupted = [] { return false; };
};

/// Returns early if interrupted, and ends the jobs that are under way.
void run_in_workers(const Jobs& jobs, int worker_count);

}  // namespace dynkin::sweep
