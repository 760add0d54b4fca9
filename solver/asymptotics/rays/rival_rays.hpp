// The rates of the distinct rays of one transition in the plane.
#pragma once

#include "solver/asymptotics/rays/passages.hpp"

namespace dynkin::rays {

/// `rests` are the saddles and the other attractors: a ray to an exit that passes one of them is
/// counted with the transition over that saddle. `least_saddle` is the least action of those.
std::vector<EscapeRate> rival_rates(const Well& well, const Transition& transition,
                                    const std::vector<PlanePoint>& rests, double least_saddle);

}  // namespace dynkin::rays
