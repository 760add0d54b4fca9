// Options for one of several solves that share a time limit.
#pragma once

#include <algorithm>
#include <limits>

#include "solver/backward/backward.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

/// What is left of the options' time, with at most `most` seconds. Collective.
inline SolveOptions with_time_left(SolveOptions options, linear::Deadline deadline,
                                   double most = INFINITY) {
  const double left = std::min(linear::seconds_until(deadline), most);
  // 0 means no limit.
  options.seconds = std::isinf(left) ? 0 : std::max(left, std::numeric_limits<double>::min());
  return options;
}

}  // namespace dynkin::backward
