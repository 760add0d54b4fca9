// A few weighted times that show all the regimes of a case's formulas, and give their means.
#pragma once

#include <span>
#include <vector>

#include "models/case.hpp"

namespace dynkin::backward {

/// The formulas are smooth over it.
struct Stretch {
  Range times;
  bool ends_at_switch = false;
};

struct TimeSample {
  double time = 0;
  double weight = 0;  ///< they sum to 1
};

/// Without a period, each stretch weighs the same.
std::vector<TimeSample> time_samples(const Case& problem, std::span<const Stretch> stretches);

}  // namespace dynkin::backward
