// Many paths, shared among threads and ranks. They are handed on in the order of their numbers, so
// sums over them come out the same however the work was shared.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>

#include "solver/monte_carlo/block.hpp"

namespace dynkin::monte_carlo {

using Clock = std::chrono::steady_clock;

struct Ensemble {
  const Stepper* stepper = nullptr;
  Streams streams;
  std::uint64_t paths = 0;
  std::uint64_t max_steps = 0;
  int threads = 1;
  /// No path begins after this, beyond the first few. Those that have begun are completed, since
  /// dropping them would favour the short ones.
  Clock::time_point deadline = Clock::time_point::max();
};

/// Collective. `receive` gets each path in turn; `report` is told now and then
/// about how many have ended, and may throw to stop the work.
void follow_paths(const Ensemble& ensemble, const std::function<void(const PathEnd&)>& receive,
                  const std::function<void(std::uint64_t)>& report);

/// The first `count` paths again, whole.
std::vector<Trace> trace_paths(const Ensemble& ensemble, std::size_t count,
                               const std::function<void(std::uint64_t)>& report);

}  // namespace dynkin::monte_carlo
