// How far the estimates of a diffusion's runs with different time steps lie apart.
#pragma once

#include <vector>

#include "solver/monte_carlo/simulation.hpp"

namespace dynkin::monte_carlo {

/// Without noise the errors vanish, and a tolerance takes their place: 1e-6 of the value. A total
/// or a coordinate may tend to 0, so for those it is also enough that the difference has fallen to
/// 1e-3 of that between the two longest steps.
class StepBias {
 public:
  StepBias(const StartSimulation& coarsest, const StartSimulation& next);

  /// The largest difference between the estimates of two runs that have a share of the paths, in
  /// the standard errors that it would have with all of them.
  double discrepancy(const StartSimulation& a, const StartSimulation& b, double share) const;
  /// Where the tolerance was in force for a total or an exit point, its error must cover the bias,
  /// which is less than the difference from a run with twice the step.
  void widen_errors(StartSimulation& result, const StartSimulation& at_double) const;

 private:
  std::vector<double> tolerances_;  ///< of the totals and the exit points
};

}  // namespace dynkin::monte_carlo
