// What is kept of one simulated path.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "models/state.hpp"

namespace dynkin::monte_carlo {

enum class PathFate : std::int32_t {
  exited,
  time_limit,  ///< still inside at the time `until`
  step_limit,  ///< still inside after the most steps allowed
  diverged,    ///< ran off to infinity
  stalled,     ///< came to rest inside, or tends to an exit that it never reaches
};

constexpr std::array all_path_fates{PathFate::exited, PathFate::time_limit, PathFate::step_limit,
                                    PathFate::diverged, PathFate::stalled};
using FateCounts = std::array<std::uint64_t, all_path_fates.size()>;

constexpr std::string_view fate_name(PathFate fate) {
  constexpr std::array names{"exited", "time_limit", "step_limit", "diverged", "stalled"};
  return names[static_cast<std::size_t>(fate)];
}

struct PathEnd {
  State place;
  double time = 0;
  std::uint64_t steps = 0;
  PathFate fate = PathFate::exited;
  std::int32_t exit = -1;  ///< in the order of the case's exits; -1 for the other fates
  /// The integrals of the case's totals up to its end; if it stalled, up to infinity, and NaN if
  /// they have no limit.
  std::vector<double> totals{};
};

/// A whole path from its start to its end, thinned evenly in steps.
struct Trace {
  std::vector<double> times;
  std::vector<State> points;
};

}  // namespace dynkin::monte_carlo
