// Derivatives from differences of whole runs, for what the adjoints do not reach.
//
// Four runs, at steps of the cube root of the tolerance, give a polynomial through five values. The
// error is its difference from the parabola through three, and what the runs' own errors can do.
// Positive answers are taken in their logarithms, which are nearly linear for a rare exit.
#pragma once

#include <optional>
#include <vector>

#include "solver/backward/backward.hpp"

namespace dynkin::backward {

struct RunDifferences {
  std::vector<StartOutcome> slopes;  ///< per start
  bool converged =
      false;  ///< the runs did, and the main answers' elasticities have half the digits
};

/// `starts` are the case's own answers. The steps are on one side at a kink, or if the other is not
/// valid, and there is no result if neither is. Throws linear::Cancelled if a run is cut short.
/// Collective.
std::optional<RunDifferences> run_differences(const Case& problem,
                                              const std::vector<StartOutcome>& starts,
                                              const Variation& variation,
                                              const SolveOptions& options);

}  // namespace dynkin::backward
