// The fields of `run` on a solid grid. They are empty on every rank but 0.
#pragma once

#include "solver/backward/exit_problem/exit_level.hpp"

namespace dynkin::backward {

/// With a coarser level, the change from it is added as the fields' errors.
SpaceFields solid_space(const Case& problem, const ExitLevel& level, const ExitLevel* coarser);

std::vector<SpaceFields> solid_space_by_time(const Case& problem, const ExitLevel& level);

}  // namespace dynkin::backward
