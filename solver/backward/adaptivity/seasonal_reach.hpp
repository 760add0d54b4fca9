// How much farther than the mean process's paths the seasons carry those of a periodic process.
#pragma once

#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

/// Each open side moves out by all that the drift and the noise can add to their means in one
/// period, and then doubles its distance.
Region with_seasonal_reach(const Region& region);

}  // namespace dynkin::backward
