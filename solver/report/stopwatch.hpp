#pragma once

#include <chrono>
#include <type_traits>
#include <utility>

#include "solver/linear/ranks.hpp"

namespace dynkin::report {

template <class Result>
struct Timed {
  Result result;
  double seconds = 0;
};

/// What `work` returns, and its wall time without any that went into starting MPI and PETSc.
template <class Work>
Timed<std::invoke_result_t<const Work&>> timed(const Work& work) {
  const auto began = std::chrono::steady_clock::now();
  const double startup = ranks::startup_seconds();
  auto result = work();
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began;
  return {std::move(result), elapsed.count() - (ranks::startup_seconds() - startup)};
}

}  // namespace dynkin::report
