// The residue classes that a lattice of three axes must keep apart, as in chain/periods.hpp.
#pragma once

#include "solver/backward/generator/solid_grid.hpp"
#include "solver/backward/solid/solid_region.hpp"

namespace dynkin::backward {

/// On each axis, in steps, the common period of the waves that count at any node of the lattice.
SolidIndex solid_periods(const SolidRegion& region, const SolidGrid& lattice);

}  // namespace dynkin::backward
