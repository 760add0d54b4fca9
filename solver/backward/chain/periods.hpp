// Where jumps mostly keep a residue, such as the parity, the answers differ from state to state,
// and each residue class needs nodes of its own. The wave exp(i k.n) is damped at the rate
//   sum over events of rate (1 - cos(k.change)).
// It counts if the jumps that leave it alone are about as fast, for then it travels far.
#pragma once

#include "solver/backward/chain/graded_lattice.hpp"

namespace dynkin::backward {

/// A wave that is damped faster than this, per jump that leaves it alone, dies within the states
/// that are kept about the place where it arises.
inline constexpr double weak_damping = 2;
/// Runs this long are the whole axis, for any lattice that fits in memory.
inline constexpr long longest_period = 1000000;

/// On each axis, in steps of the lattice, the common period of the waves that count at any node.
GridIndex lattice_periods(const Region& region, const GradedLattice& lattice);

}  // namespace dynkin::backward
