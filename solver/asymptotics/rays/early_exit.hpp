// The rays describe paths that have settled at an attractor. One that starts next to an exit or a
// separatrix may never do so. That chance is estimated from the Gaussian spread C about its
// noise-free path, C' = B C + C B^T + a.
#pragma once

#include "solver/asymptotics/rays/rays.hpp"
#include "solver/asymptotics/rays/well.hpp"

namespace dynkin::rays {

/// The attractor's law, with that chance in its errors; undefined if the chance is not small.
WeakNoiseLaw law_from_start(WeakNoiseLaw law, const Well& well, const PlanePoint& start,
                            const std::vector<PlanePoint>& saddles);

}  // namespace dynkin::rays
