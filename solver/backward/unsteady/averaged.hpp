// A pilot for a process that depends on time: the steady process that spends as long at each node
// and leaves in the same ways (mean_generator.hpp). The cut-off and the grading then need to know
// nothing of time. The time spent comes from implicit Euler steps, which keep it positive and only
// spread it further than the paths go.
#pragma once

#include "solver/backward/unsteady/snapshots.hpp"

namespace dynkin::backward {

/// The snapshots are monotone.
Discretisation averaged_pilot(const Snapshots& snapshots);

}  // namespace dynkin::backward
