#pragma once

#include <chrono>

#include "solver/linear/ranks.hpp"

namespace dynkin::cli {

/// Wall time since it was made, without any that went into starting MPI and PETSc.
class Stopwatch {
 public:
  double seconds() const {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    return elapsed.count() - (ranks::startup_seconds() - startup_);
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double startup_ = ranks::startup_seconds();
};

}  // namespace dynkin::cli
