// Ever wider lattices, starting from the cut-off that suits the chain's diffusion approximation.
// A lattice that no cut-off touches is exact.
#pragma once

#include <memory>

#include "solver/backward/adaptivity/mesh_sequence.hpp"
#include "solver/backward/adaptivity/truncation.hpp"

namespace dynkin::backward {

/// The truncation must outlive the sequence.
std::unique_ptr<MeshSequence> widening_lattices(const Truncation& truncation);

}  // namespace dynkin::backward
