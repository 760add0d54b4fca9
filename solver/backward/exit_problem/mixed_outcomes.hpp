// The outcome of a start that is one of several others, each with a known chance w:
//   mean = sum of w mean_w,   variance = sum of w (sd_w^2 + (mean_w - mean)^2).
#pragma once

#include <span>
#include <vector>

#include "solver/backward/backward.hpp"

namespace dynkin::backward {

struct WeightedOutcome {
  double weight = 0;
  StartOutcome outcome;
};

/// The weights add up to 1. Quantiles do not mix, so they are left undefined unless there is only
/// one part.
StartOutcome mixed_outcome(std::span<const WeightedOutcome> parts);

/// When this share has left, from the survival at `times`, which are evenly spaced in their
/// logarithm. Undefined outside of them.
Estimate quantile_from_survival(std::span<const double> times, std::span<const Estimate> survival,
                                double level);

struct CheckedOutcome {
  StartOutcome outcome;  ///< its errors count the differences from the check
  /// The largest difference in an answer that the tolerance holds for, in units of that tolerance.
  /// One that is within an error which misses the tolerance anyway does not count.
  double scaled_difference = 0;
};

/// `check` is the same start, averaged by a coarser rule.
CheckedOutcome checked_outcome(StartOutcome outcome, const StartOutcome& check,
                               const SolveSettings& settings);

}  // namespace dynkin::backward
