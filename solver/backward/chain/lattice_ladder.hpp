// Ever wider lattices, starting from the cut-off that suits the chain's diffusion approximation.
// A lattice that no cut-off touches is exact.
#pragma once

#include "solver/backward/ladder.hpp"

namespace dynkin {

/// The survey must outlive the ladder.
Ladder lattice_ladder(const Survey& survey);

}  // namespace dynkin
