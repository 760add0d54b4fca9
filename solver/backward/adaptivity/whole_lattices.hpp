// Ever wider lattices with every state that the starts can reach, beginning at the truncation's
// cut-off. A lattice that no cut-off touches is exact.
#pragma once

#include <memory>

#include "solver/backward/adaptivity/mesh_sequence.hpp"
#include "solver/backward/adaptivity/truncation.hpp"

namespace dynkin::backward {

/// Null if the first has more than `most_states`. The truncation must outlive the sequence.
std::unique_ptr<MeshSequence> whole_lattices(const Truncation& truncation, double most_states);

/// The same without the states that paths almost never visit; also null if a restart would lose a
/// residue class.
std::unique_ptr<MeshSequence> masked_lattices(const Truncation& truncation, double most_states);

/// As many as fit in memory.
double most_whole_states(const Truncation& truncation);

/// The share of a random jump's law that may be left out.
double negligible_tail(const Truncation& truncation);

/// Not where a restart would lose the time, nor where a rare exit may need tails that the mask's
/// pilots do not see.
bool may_mask(const Truncation& truncation);

}  // namespace dynkin::backward
