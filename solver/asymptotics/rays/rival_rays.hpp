// The rates of the distinct rays of one transition in the plane.
#pragma once

#include "solver/asymptotics/rays/passages.hpp"

namespace dynkin::rays {

/// `rests` are the other attractors, and the saddles that lead to the same exit: a ray that passes
/// one is counted with another transition. `least_saddle` is the least action of those saddles.
std::vector<EscapeRate> rival_rates(const Well& well, const Transition& transition,
                                    const std::vector<PlanePoint>& rests, double least_saddle);

}  // namespace dynkin::rays
