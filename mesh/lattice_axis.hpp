// The nodes of a graded lattice along one axis: states of a chain, next to each other where
// individuals matter and as far apart as a smooth axis has them elsewhere.
#pragma once

#include <span>
#include <vector>

#include "mesh/axis.hpp"
#include "models/state.hpp"

namespace dynkin::mesh {

/// A place at which a chain's answers are not smooth, such as a side or a switch of a rate.
struct LatticeFocus {
  double position = 0;
  /// The longest jumps towards it from below and from above. Each repeats the roughness, ever more
  /// faintly, at its multiples.
  int jump_from_below = 1;
  int jump_from_above = 1;
};

struct LatticeRule {
  double origin = 0;  ///< a state, which becomes a node
  int step = 1;       ///< between states
  /// Nodes come in runs of this many states, so that each residue class has nodes of its own.
  int period = 1;
  Range range;  ///< of the states, which may reach a little beyond the smooth axis
  std::vector<LatticeFocus> foci{};
  /// A cell is at most its distance to a focus over this, so twice as many states are kept there.
  double fineness = 2;
};

/// Ascending. Nodes `period` apart in the list are of one residue class.
std::vector<double> lattice_nodes(const Axis& smooth, const LatticeRule& rule);

/// The node nearest to nodes[from] + jump among those of its residue class, and the rest of the
/// jump. A tie goes to the node nearer to `from`.
struct LatticePlace {
  int node = 0;
  double shift = 0;
};
LatticePlace lattice_place(std::span<const double> nodes, int step, int period, int from,
                           double jump);

}  // namespace dynkin::mesh
