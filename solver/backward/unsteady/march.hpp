// Carries the paths of each start forwards in time, by steps that end on every switch and on each
// of solve.times.
//
// A step's error is about the product of the highest Legendre modes in time of the
// paths' distribution and of the answers' fields. The first stands in for both: the error goes
// as its square. Just after the start or a switch the fields are far smoother, so
// the distribution's sharp beginnings need not be resolved.
#pragma once

#include <vector>

#include "solver/backward/unsteady/time_scheme.hpp"

namespace dynkin::backward {

/// The paths of one start.
struct Paths {
  std::vector<double> at_once;  ///< per outcome
  std::vector<StepFlux> fluxes;
  Vector inside;
  std::vector<double> masses;    ///< the sum of the sizes of `inside`, before each step and now
  std::vector<double> totals{};  ///< so far; each is followed by its size
  ExitTally exits{};
};

class March {
 public:
  /// The snapshots must outlive it. Paths that last may stay for `later_stay` in the end.
  March(const Snapshots& snapshots, TimeScheme scheme, double later_stay = 0);

  /// One step, unless the timeline has ended without settling, or the paths have blown up.
  /// Collective.
  bool advance();

  double time() const { return time_; }
  double elapsed() const { return time_ - snapshots_.timeline().start(); }
  const std::vector<Paths>& paths() const { return paths_; }
  bool is_stable() const;
  /// The largest that an iteration has left, where it had to keep the digits of small entries.
  double residual() const { return residual_; }
  const std::vector<Reward>& rewards() const { return rewards_; }
  /// Per total: whether it has gone on growing in a trap.
  const std::vector<char>& endless() const { return endless_; }
  /// Whether any row has flowed into the outcome.
  bool reaches(int outcome) const { return reached_[outcome] != 0; }

 private:
  double next_stop() const;
  double lateness(std::size_t start, double time) const;
  double error_of(const TimeStep& step, const Vector& occupation, std::size_t start,
                  double stop) const;
  void accept(const TimeStep& step, const std::vector<Vector>& occupations);

  const Snapshots& snapshots_;
  TimeScheme scheme_;
  std::vector<double> wanted_;  // ascending
  double later_stay_;
  double pace_;
  double time_;
  double last_switch_;
  double length_;
  double residual_ = 0;
  std::size_t stretch_ = 0;
  std::vector<Paths> paths_;
  std::vector<double> second_moments_;  // of those that have left
  std::vector<char> reached_;
  std::vector<char> endless_;
  std::vector<Reward> rewards_;
};

}  // namespace dynkin::backward
