// A chain on a graded lattice with no negative rate, for pilots. A jump to a node is kept as it is.
// Any other is split into its steps along the axes. A step that is short beside its cell joins the
// drift and variance there, which are exponentially fitted in the local coordinate of the nodes.
// As much of their correlation as keeps the rates positive goes along a diagonal.
#pragma once

#include "solver/backward/chain/graded_lattice.hpp"

namespace dynkin::backward {

/// Whole on every rank. The lattice has the period 1, and no mask.
Discretisation monotone_chain(const Region& region, const GradedLattice& lattice);

}  // namespace dynkin::backward
