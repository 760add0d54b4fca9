#pragma once

#include "solver/backward/adaptivity/mesh_sequence.hpp"
#include "solver/backward/adaptivity/truncation.hpp"
#include "solver/backward/unsteady/snapshots.hpp"

namespace dynkin::backward {

/// The process at any time, on the nodes and by the scheme of a level.
inline Snapshots snapshots_of(const Truncation& truncation, const MeshLevel& mesh) {
  return snapshots_like(truncation.region, mesh.discretisation, truncation.has_kinks,
                        truncation.has_traps);
}

}  // namespace dynkin::backward
