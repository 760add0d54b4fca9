// Which nodes or states of a lattice can be left out. A path that jumps to one restarts at the hub,
// which changes a goal by the sum of G rate |u - u(hub)| over those jumps.
#pragma once

#include <optional>

#include "solver/backward/adaptivity/pilot.hpp"
#include "solver/backward/chain/graded_lattice.hpp"
#include "solver/backward/chain/state_space.hpp"

namespace dynkin::backward {

/// Keeps the nodes without which the pilot's goals would change by more than `allowed`, and
/// `margin` nodes of each class about them. Nothing if the lattice has no free node for a hub.
std::optional<NodeMask> lattice_mask(const Pilot& pilot, const GradedLattice& lattice,
                                     double allowed, int margin);

/// The same for the states of a whole lattice, with a margin in the pilot's own lines.
std::optional<StateMask> state_mask(const Pilot& pilot, double allowed, int margin);

/// The periods of the chain's residue classes, anywhere in the region.
GridIndex periods_of(const Region& region);

}  // namespace dynkin::backward
