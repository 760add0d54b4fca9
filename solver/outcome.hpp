// What the methods answer, in the form that they share.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string_view>
#include <vector>

#include "models/state.hpp"
#include "solver/exit_law.hpp"

namespace dynkin {

/// A value that is infinite or NaN (undefined) is reported as null, and a warning says why.
struct Estimate {
  double value = std::numeric_limits<double>::quiet_NaN();
  double error = 0;  ///< absolute; for Monte Carlo, one standard error
};

struct ExitOutcome {
  Estimate probability;
  Estimate mean_time;             ///< conditional on this exit
  std::vector<Estimate> by_time;  ///< the probability of this exit by each of solve.times
  /// With solve.exit_points: of each variable as typed, where paths leave by this exit.
  std::vector<Estimate> mean_point{};
  std::vector<Estimate> sd_point{};
  ExitLaw law{};  ///< of that point; the backward solver gives it for the first start
};

struct TimeQuantile {
  double level = 0;  ///< 0.05, 0.5, 0.95
  Estimate time;
};

struct StartOutcome {
  State at;
  Estimate mean_time;
  Estimate sd_time;
  std::vector<ExitOutcome> exits;  ///< in the order of the case's exits
  std::optional<Estimate> never;   ///< the probability of never leaving, where that can happen
  std::vector<Estimate> survival;  ///< the probability of being inside at each of solve.times
  std::vector<TimeQuantile> quantiles;
  std::vector<Estimate> totals{};  ///< in the order of the case's totals
  /// The totals of |integrand|, on which the backward solver judges the tolerance.
  std::vector<double> total_sizes{};
  /// If asked for: the derivatives of these answers by each parameter.
  std::vector<StartOutcome> derivatives{};
};

/// Told what long work is doing, from the calling thread. May be empty; may throw to stop the work.
using Progress = std::function<void(std::string_view)>;

}  // namespace dynkin
