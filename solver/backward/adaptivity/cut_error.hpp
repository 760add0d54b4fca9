// What a cut-off costs. Reflecting at a line removes the links that cross it outwards, which
// changes a goal by the sum of G rate |u' - u| over those links. The error of a cut is that sum
// over all lines from there outwards.
#pragma once

#include <span>
#include <vector>

#include "solver/backward/adaptivity/pilot.hpp"

namespace dynkin::backward {

/// The largest among the goals, for each line from the side inwards.
std::vector<double> cut_errors(const Pilot& pilot, const SideIndex& side,
                               std::span<const Goal> goals);

/// What the outer lines of all open sides do to the goals.
double outer_effect(const Pilot& pilot, std::span<const Goal> goals);

}  // namespace dynkin::backward
