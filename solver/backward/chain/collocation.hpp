// The chain's own equation at the nodes of a graded lattice:
//   (L u)(n) = sum over events of rate(n) (u(n + change) - u(n)).
// Where n + change is no node, u there is interpolated among the nodes of its residue class, by a
// polynomial about the nearest one. Where nodes are all the states, the row is exact.
//
// As for the diffusion, a high difference is added that grows with the cell Peclet number of the
// net drift, until the stencil is the upwind one of one degree less. Windows shrink towards a
// cut-off or the mask. At a slanted exit they shift, unless the drift would make that unstable.
#pragma once

#include "solver/backward/chain/graded_lattice.hpp"

namespace dynkin::backward {

/// The degree is even.
Discretisation collocate_chain(const Region& region, const GradedLattice& lattice, int degree,
                               Sharing sharing);

}  // namespace dynkin::backward
