// Turns the ends of paths into estimates, in constant memory.
#pragma once

#include "solver/monte_carlo/simulation.hpp"
#include "solver/monte_carlo/time_sample.hpp"

namespace dynkin::monte_carlo {

class Tally {
 public:
  /// Keeps the first `kept` ends, from which the quantiles come.
  Tally(const Case& problem, std::uint64_t kept);

  void add(const PathEnd& end);

  std::uint64_t paths() const { return all_times_.count(); }
  std::uint64_t steps() const { return steps_; }
  std::uint64_t count(PathFate fate) const { return fates_[static_cast<std::size_t>(fate)]; }
  double total_time() const { return all_times_.total(); }
  const std::vector<PathEnd>& ends() const { return ends_; }

  /// Fills in what follows from the paths alone.
  StartSimulation result() const;

 private:
  struct ExitTally {
    TimeSample times;
    std::vector<std::uint64_t> by_time;
  };
  Estimate share_by_time(std::uint64_t hits, std::size_t time) const;
  std::vector<TimeQuantile> quantiles() const;

  std::vector<double> times_;
  std::uint64_t kept_;
  std::vector<PathEnd> ends_;
  FateCounts fates_{};
  std::uint64_t steps_ = 0;
  TimeSample all_times_;
  std::vector<ExitTally> exits_;
  std::vector<std::uint64_t> censored_before_;  ///< each of the times
};

}  // namespace dynkin::monte_carlo
