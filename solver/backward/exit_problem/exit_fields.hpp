// The fields of `run`, from the last levels of a refinement.
#pragma once

#include "solver/backward/exit_problem/exit_level.hpp"
#include "solver/backward/fields/field_sampler.hpp"

namespace dynkin::backward {

/// With a coarser grid, the change from it is added as the fields' errors. `more` come last.
GridFields exit_fields(const Case& problem, const FieldSampler& sampler, const ExitLevel& level,
                       const std::optional<ExitLevel>& coarser, std::vector<Field> more = {});

std::vector<GridFields> fields_by_time(const Case& problem, const FieldSampler& sampler,
                                       const ExitLevel& level);

/// The same on the rows of a solid grid, without the errors; and by one of solve.times.
std::vector<Field> solid_exit_fields(const Case& problem, const ExitLevel& level);
std::vector<Field> solid_fields_at(const Case& problem, const ExitLevel& level, std::size_t time);

}  // namespace dynkin::backward
