#pragma once

#include "solver/backward/region/fitted_coordinates.hpp"
#include "solver/fields.hpp"

namespace dynkin::backward {

/// This rank's piece of a sheared chain's `whole` fields, on states in the case's own coordinates.
/// Values between the lattice's nodes are linear, and states beyond it are blanked.
GridFields unsheared(const FittedCoordinates& shear, const GridFields& whole);

}  // namespace dynkin::backward
