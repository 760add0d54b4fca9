// Which nodes of a grid or a lattice, or which states, can be left out. A path that jumps to one
// restarts at the hub, which changes a goal by the sum of G rate |u - u(hub)| over those jumps.
#pragma once

#include <optional>

#include "solver/backward/adaptivity/pilot.hpp"
#include "solver/backward/chain/graded_lattice.hpp"
#include "solver/backward/chain/state_space.hpp"

namespace dynkin::backward {

/// Keeps those of the nodes on `axes` without which the pilot's goals would change by more than
/// `allowed`, and a margin about them. Nothing if there is no free node for a hub.
std::optional<NodeMask> node_mask(const Pilot& pilot,
                                  const std::array<std::vector<double>, 2>& axes, double allowed,
                                  int margin);

/// Keeps the nodes in the cells about the `important` rows of a coarser mesh, and a margin.
std::optional<NodeMask> mask_about(const Region& region, const Discretisation& coarse,
                                   const std::vector<char>& important, const PlanePoint& hub,
                                   const std::array<std::vector<double>, 2>& axes, int margin);

/// As node_mask, for the states of a whole lattice, with a margin in the pilot's own lines.
std::optional<StateMask> state_mask(const Pilot& pilot, double allowed, int margin);

/// The periods of the chain's residue classes, anywhere in the region.
GridIndex periods_of(const Region& region);

}  // namespace dynkin::backward
