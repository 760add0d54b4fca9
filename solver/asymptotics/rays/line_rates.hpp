// Rates of escape in one variable, where the ray is the root p(x) of H = 0 and the transport
// equation is a quadrature. The current J = K v exp(-Q) of the ray, v = dH/dp, obeys
//   (ln J)' = (H_pp p' / 2 + H_1) / v - p,
// and the rate is J q, with q the chance of going on to the exit.
#pragma once

#include "solver/asymptotics/rays/escape_rate.hpp"
#include "solver/asymptotics/rays/saddle_layer.hpp"

namespace dynkin::rays {

EscapeRate line_rate_across(const Well& well, const SaddleLayer& saddle);

/// To an exit that begins at `boundary`, with no saddle in between. A chain's q is solved state by
/// state next to the exit, and matched to J where both hold.
EscapeRate line_rate_to(const Well& well, std::size_t exit, double boundary);

}  // namespace dynkin::rays
