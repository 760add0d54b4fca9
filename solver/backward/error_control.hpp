// Errors from a sequence of ever finer solutions. The finest value is reported, and its error is
// the change from the level before: the error of that coarser level, not an extrapolation. Three
// guards keep a lucky small change from passing: the change before it, shrunk at the observed
// rate; the other quantities' changes; and a factor that grows as convergence slows.
#pragma once

#include <span>
#include <vector>

#include "solver/outcome.hpp"

namespace dynkin {

struct Quantity {
  Estimate* estimate = nullptr;  ///< null if absent; its error holds what refinement cannot show
  double scale = 1;              ///< the tolerance applies to error / scale
  bool required = false;
};

/// What is known beforehand about a level.
struct Expectation {
  int levels_needed = 3;  ///< before changes can be trusted; 1 if the level is exact
  double ratio = 0;       ///< of its cells to the last level's; 0 if it has no such thing
  int order = 0;          ///< the error falls no faster than the ratio to this power
  double safety = 1;      ///< the least factor on a change
};

/// The largest error / scale among the required quantities.
struct Miss {
  double total = 0;
  double fixed = 0;  ///< the part that refinement cannot reduce

  bool is_mostly_fixed() const { return total < 3 * fixed; }
};

class ErrorControl {
 public:
  /// Adds the discretisation error to each estimate. Every level lists the same quantities.
  Miss judge(std::span<const Quantity> quantities, const Expectation& expectation);

 private:
  int levels_ = 0;
  std::vector<double> values_;
  std::vector<double> changes_;
  double largest_change_ = 0;
  double last_ratio_ = 0;
};

}  // namespace dynkin
