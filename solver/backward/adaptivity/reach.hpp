// Places the open sides of a region for a pilot.
#pragma once

#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

/// With the open sides this many times the region's scale away, or as far as the formulas allow.
Region with_reach(const Region& region, double reach);

/// Whether the noise-free flow brings points on the open sides of `outer` back into `inner`, or to
/// an exit.
bool drift_returns(const Region& outer, const Region& inner);

}  // namespace dynkin::backward
