// Chooses the cut-off. Reflecting at a line removes the links that cross it outwards, which changes
// a goal by the sum of G rate |u' - u| over those links. The cut goes where that sum, over all
// lines from there outwards, is a thousandth of the tolerance.
#pragma once

#include <cmath>
#include <vector>

#include "solver/backward/diffusion/goals.hpp"
#include "solver/backward/diffusion/region.hpp"

namespace dynkin {

struct Survey {
  Region region;  ///< with its open sides placed
  Aims aims;
  double cut_error = 0;        ///< relative to the goals' scales
  std::vector<char> may_stay;  ///< per start
  bool overflow = false;
  bool rare = false;
  bool has_traps = false;
  bool has_kinks = false;       ///< or jumps, in the coefficients within the box
  double last_time = INFINITY;  ///< the cut-off holds for the law of the time up to here
};

Survey survey_region(const Case& problem, bool for_quasi_stationary = false);

}  // namespace dynkin
