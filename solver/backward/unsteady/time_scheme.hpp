// How finely a level resolves time. Each level is finer in time as well as in space, so the changes
// between levels hold both errors.
#pragma once

#include <vector>

#include "solver/backward/unsteady/time_step.hpp"

namespace dynkin::backward {

struct TimeScheme {
  int stages = 0;
  double tolerance = 0;  ///< for the error of one step of a march, or of a first period's steps
  double density = 1;    ///< a period's steps in each stretch
  bool keeps_digits = false;
  /// Per outcome, the least probability that needs the tolerance of itself; empty for 1.
  std::vector<double> scales{};

  TimeScheme finer() const;
  /// For the iterations, on an answer of size 1.
  Precision precision() const;
};

TimeScheme first_time_scheme(const SolveSettings& settings, bool is_rare);

}  // namespace dynkin::backward
