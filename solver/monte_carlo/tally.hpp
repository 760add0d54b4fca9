// Turns the ends of paths into estimates, in constant memory.
#pragma once

#include "solver/monte_carlo/path_totals.hpp"
#include "solver/monte_carlo/sample.hpp"
#include "solver/monte_carlo/simulation.hpp"

namespace dynkin::monte_carlo {

class Tally {
 public:
  /// Keeps the first `kept` ends, from which the quantiles come. It refers to `problem`.
  Tally(const Case& problem, std::size_t start, std::uint64_t kept);

  void add(const PathEnd& end);

  std::uint64_t paths() const { return all_times_.count(); }
  std::uint64_t steps() const { return steps_; }
  std::uint64_t count(PathFate fate) const { return fates_[static_cast<std::size_t>(fate)]; }
  double total_time() const { return all_times_.total(); }
  std::vector<PathEnd> ends() && { return std::move(ends_); }

  /// Fills in what follows from the paths alone, but for their ends.
  StartSimulation result() const;

 private:
  struct CoordinateTally {
    Sample values;
    std::vector<double> early;  ///< the first few, in order: the tail is measured from their median
  };
  struct ExitTally {
    Sample times;
    std::vector<std::uint64_t> by_time;
    std::vector<CoordinateTally> coordinates;  ///< if exit points are asked for
    std::vector<State> points{};               ///< the first of them
  };
  struct TotalTally {
    Sample values;
    std::optional<PathEnd> unknown;
  };
  void add_exit_point(ExitTally& exit, State point) const;
  void add_totals(const PathEnd& end);
  void conclude_totals(StartSimulation& result) const;
  void conclude_exit_points(StartSimulation& result) const;
  Estimate share_by_time(std::uint64_t hits, std::size_t time) const;
  std::vector<TimeQuantile> quantiles() const;

  std::vector<double> times_;
  State start_;
  std::uint64_t kept_;
  std::uint64_t kept_points_;  ///< of each exit
  std::vector<PathEnd> ends_;
  FateCounts fates_{};
  std::uint64_t steps_ = 0;
  Sample all_times_;
  std::vector<ExitTally> exits_;
  std::vector<std::uint64_t> censored_before_;  ///< each of the times
  PathTotals integrands_;
  std::vector<TotalTally> totals_;
};

}  // namespace dynkin::monte_carlo
