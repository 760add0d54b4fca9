// How finely a level resolves time. Each level is finer in time as well as in space, so the changes
// between levels hold both errors.
#pragma once

#include <functional>
#include <vector>

#include "solver/backward/unsteady/time_step.hpp"

namespace dynkin::backward {

struct TimeScheme {
  int stages = 0;
  double tolerance = 0;  ///< for the error of all the steps
  double iteration_tolerance = 0;
  double density = 0;   ///< a period's steps in each stretch, on the first level
  int refinements = 0;  ///< of those steps since
  /// A march's steps are no longer than these, shortened by the last refinement.
  std::vector<Range> earlier_steps{};
  bool keeps_digits = false;
  /// Per outcome, the least probability that needs the tolerance of itself; empty for 1.
  std::vector<double> scales{};

  /// By one more stage, or else by shorter steps than these of its own.
  TimeScheme finer(std::vector<Range> steps) const;
  /// What the refinements make of a number of steps.
  double refined(double count) const;
  /// For one step of a march, whose length then goes as 1 / density.
  double step_tolerance() const;
  double longest_step(double time) const;
  Precision precision() const { return {iteration_tolerance, keeps_digits}; }
};

TimeScheme first_time_scheme(const SolveSettings& settings, bool is_rare);

/// Raises the density until `answers`, which are scaled to the tolerance, stop changing, or there
/// are none.
TimeScheme with_settled_density(
    TimeScheme scheme, const std::function<std::vector<double>(const TimeScheme&)>& answers);

/// With iterations as tight as a last solve, which left this error, shows that they must be.
TimeScheme with_iteration_error(TimeScheme scheme, double error, const SolveSettings& settings);

}  // namespace dynkin::backward
