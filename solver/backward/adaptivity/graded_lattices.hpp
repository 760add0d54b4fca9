// Ever finer graded lattices, on the grids that a diffusion would get. Each keeps more states about
// its foci and leaves out fewer nodes, so the changes between them show both errors.
#pragma once

#include <memory>

#include "solver/backward/adaptivity/mesh_sequence.hpp"
#include "solver/backward/adaptivity/truncation.hpp"

namespace dynkin::backward {

/// Null if the first does not fit in memory. Unless it is for a study of convergence, the sequence
/// grades anew as it goes, and ends where the whole lattice would cost less than its next. The
/// truncation must outlive it.
std::unique_ptr<MeshSequence> graded_lattices(const Truncation& truncation, bool is_study);

}  // namespace dynkin::backward
