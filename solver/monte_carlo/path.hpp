// What is kept of one simulated path.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "models/model.hpp"

namespace dynkin {

enum class Fate : std::int32_t {
  exited,
  time_limit,  ///< still inside at the time `until`
  step_limit,  ///< still inside after the most steps allowed
  diverged,    ///< ran off to infinity
  stalled,     ///< came to rest inside, or tends to an exit that it never reaches
};

using FateCounts = std::array<std::uint64_t, 5>;

struct PathEnd {
  Point place{};
  double time = 0;
  std::uint64_t steps = 0;
  Fate fate = Fate::exited;
  std::int32_t exit = -1;  ///< in the order of the case's exits; -1 for the other fates
};

/// A whole path from its start to its end, thinned evenly in steps.
struct Trace {
  std::vector<double> times;
  std::vector<Point> points;
};

}  // namespace dynkin
