// What is said where there is no quasi-stationary distribution, or none was found.
#pragma once

#include "models/formulas/input_error.hpp"
#include "solver/backward/backward.hpp"

namespace dynkin::backward {

inline constexpr const char* trapped_states_warning =
    "states from which no exit can be reached count as leaving, here";

[[noreturn]] inline void refuse_drifting_survivors() {
  throw InputError(
      "there is no quasi-stationary distribution: the paths that survive drift off to infinity or "
      "to an axis, instead of settling. Bound the domain, or add an exit there");
}

[[noreturn]] inline void refuse_unreachable_exits() {
  throw InputError(
      "there is no quasi-stationary distribution, because no exit can be reached; use a positive "
      "threshold");
}

/// Every number undefined.
inline QuasiStationary blank_distribution(const Case& problem) {
  QuasiStationary result;
  result.mean.resize(problem.model.dimension());
  result.covariance.assign(result.mean.size(), result.mean);
  return result;
}

}  // namespace dynkin::backward
