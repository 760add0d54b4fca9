// The answers for every node as a start, by going back through the steps that a level has taken.
#pragma once

#include <vector>

#include "solver/backward/unsteady/evolution.hpp"

namespace dynkin::backward {

/// Of a march, at its start. NaN at the nodes whose paths outlast it.
Moments marched_moments(const Snapshots& snapshots, const Evolution& evolution);

/// [time][exit]: the probability of each exit within each of solve.times. Empty if that would take
/// too many periods.
std::vector<std::vector<Vector>> fields_within_times(const Snapshots& snapshots,
                                                     const Evolution& evolution);

}  // namespace dynkin::backward
