// A chain that ends when x falls to m y + c, as an epidemic in cumulative counts does. The small
// count that decides is t = x - m y. For a whole m that is a state of a chain too, and a lattice
// can crowd towards its exit.
#pragma once

#include <optional>

#include "solver/backward/region/fitted_coordinates.hpp"

namespace dynkin::backward {

/// Empty unless such an exit hides the lower side of x, no other exit depends on x otherwise, and
/// the rates alone keep the chain in its domain.
std::optional<FittedCoordinates> chain_shear(const Case& problem);

Case sheared_chain(const Case& problem, const FittedCoordinates& shear);

}  // namespace dynkin::backward
