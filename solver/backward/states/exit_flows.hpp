// The jumps from kept states into the exits, with the places where they end. Times the mean time
// in its state, a jump's rate is the probability of leaving by it.
#pragma once

#include <functional>
#include <vector>

#include "solver/backward/states/state_level.hpp"
#include "solver/outcome.hpp"

namespace dynkin::backward {

using ExitJumpVisit =
    std::function<void(int row, int exit, std::span<const double> to, double rate)>;

/// From this rank's rows. Collective.
void for_each_exit_jump(const StateLevel& level, Moves& moves, const ExitJumpVisit& visit);

/// Of one variable at one exit. The errors are those of the solve.
struct PointMoments {
  Estimate mean;
  Estimate variance;
  double reach = 0;  ///< from the mean to the farthest place
};

/// Collective, as are its calls.
class ExitFlows {
 public:
  ExitFlows(const StateLevel& level, Moves& moves);

  /// The means of the times with the weights of each exit's probability and variances. An exit
  /// whose probability is below `least` has none.
  std::vector<double> goals(const Vector& times, double least) const;

  /// Of each variable as typed; undefined if no path takes the exit.
  std::vector<PointMoments> moments(int exit, const BoundedSolution& times) const;
  ExitLaw law(int exit, const Vector& times) const;

 private:
  struct Flow {
    int row;
    int place;
    double rate;
  };
  struct ExitPlaces {
    StateSet places;
    std::vector<Flow> flows{};
    Box box{};  ///< about the places of all ranks

    /// The probability of each place, if `time_in` gives the time in each row.
    Vector chances(const auto& time_in) const;
    /// The sum of chance (x - centre)^power, for each variable x.
    State sums(const Vector& chances, const State& centre, int power) const;
    State mean(const Vector& chances) const;
  };

  std::vector<ExitPlaces> exits_;
};

}  // namespace dynkin::backward
