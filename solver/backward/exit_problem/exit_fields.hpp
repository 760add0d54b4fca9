// The fields of `run`, from the last levels of a refinement.
#pragma once

#include "solver/backward/exit_problem/exit_level.hpp"
#include "solver/backward/fields/field_sampler.hpp"

namespace dynkin::backward {

/// With a coarser grid, the change from it is added as the fields' errors.
GridFields exit_fields(const Case& problem, const FieldSampler& sampler, const ExitLevel& level,
                       const std::optional<ExitLevel>& coarser);

std::vector<GridFields> fields_by_time(const Case& problem, const FieldSampler& sampler,
                                       const ExitLevel& level);

}  // namespace dynkin::backward
