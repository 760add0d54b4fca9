// Domain truncation: where the infinite sides are cut off, and what the pilots learnt on the way.
// First a box is found whose outer lines do not matter (outer_box.hpp). Then each open side moves
// inwards, as far as the error G . (dL u) of the links that it removes (cut_error.hpp) allows.
#pragma once

#include <cmath>
#include <vector>

#include "solver/backward/adaptivity/far_field.hpp"
#include "solver/backward/region/region.hpp"
#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

struct Truncation {
  Region region;  ///< with its open sides placed
  GoalFunctionals goals;
  double error = 0;              ///< relative to the goals' scales
  std::vector<char> may_stay{};  ///< per start
  bool overflow = false;         ///< the times exceed a double
  bool rare = false;             ///< as in DualWeights
  bool has_traps = false;        ///< the last pilot has the outcome "never leaves"
  bool has_kinks = false;        ///< or jumps, in the coefficients within the box
  double last_time = INFINITY;   ///< the cut-off holds for the law of the time up to here
  TailErrors tail{};             ///< `error` includes the largest of these
  Doubts doubts{};
};

inline constexpr const char* overflow_warning =
    "the mean time is beyond the range of a double (above 1e280), so the times and probabilities "
    "are null; `dynkin rays` gives the logarithm of such a time";

/// The case must outlive the result.
Truncation truncate_domain(const Case& problem, const GoalFunctionals& goals,
                           const FittedCoordinates* fitted = nullptr,
                           const Timeline* timeline = nullptr);
inline Truncation truncate_domain(const Subproblem& part, const GoalFunctionals& goals) {
  return truncate_domain(part.problem, goals, part.fitted ? &*part.fitted : nullptr,
                         part.timeline.get());
}

}  // namespace dynkin::backward
