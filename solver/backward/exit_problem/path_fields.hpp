// Where the paths from a subproblem's first start go: the time that they spend at each place, and
// for each exit the current of those that take it.
//
// Paths that linger circle their attractor so often that this hides their way out. The currents are
// then those of the last passage, which ends at the exit before it returns to the attractor's core.
#pragma once

#include <optional>
#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/backward/exit_problem/exit_level.hpp"
#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

struct PathFields {
  std::vector<Field> fields;  ///< for FieldSampler::finish
  PathCurrents currents;
};

/// Nothing, unless the level has its occupation. Collective.
std::optional<PathFields> path_fields(const Case& whole, const Subproblem& part,
                                      const Refinement<ExitLevel>& refined);

}  // namespace dynkin::backward
