// Errors from a sequence of ever finer solutions. The finest value is reported, and its error is
// the change from the level before: the error of that coarser level, not an extrapolation. Three
// guards keep a lucky small change from passing: the change before it, shrunk at the observed
// rate; the other quantities' changes; and a factor that grows as convergence slows.
#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "solver/outcome.hpp"

namespace dynkin::backward {

struct QuantityOfInterest {
  Estimate estimate{0, 0};  ///< its error holds what refinement cannot show
  double scale = 1;         ///< the tolerance applies to error / scale
  bool required = false;
  int difficulty = 0;  ///< its changes bear on the errors of no easier quantity
};

/// The error falls no faster than the ratio of the cells to this order.
struct PowerLaw {
  double ratio = 1;  ///< of a level's cells to the last level's
  int order = 1;
};

/// What is known beforehand about the convergence at a level.
struct APrioriRate {
  int levels_needed = 3;  ///< before changes can be trusted; 1 if the level is exact
  std::optional<PowerLaw> law;
  double safety = 1;  ///< the least factor on a change
  /// The level is so like the last that it only bears that one out, and keeps its change.
  bool only_checks = false;
};

/// The largest error / scale among the required quantities.
struct ScaledError {
  double total = INFINITY;
  double fixed = 0;      ///< the part that refinement cannot reduce
  double reducible = 0;  ///< the total, among the quantities whose error is not mostly fixed
  /// By the last change alone, without the guard of the one before. It plans the next level.
  double likely = INFINITY;

  bool is_mostly_fixed() const;
};

struct ErrorEstimate {
  std::vector<double> errors;  ///< per quantity, the fixed part included
  ScaledError scaled;

  // What the next level is compared with.
  int levels = 0;
  std::vector<double> values;
  std::vector<double> changes;
  double ratio = 1;
};

/// `previous` is empty at the first level. Every level lists the same quantities.
ErrorEstimate estimate_errors(std::span<const QuantityOfInterest> quantities,
                              const APrioriRate& rate, const ErrorEstimate& previous);

}  // namespace dynkin::backward
