// The fields of `run`, from the last levels of a refinement.
#pragma once

#include "solver/backward/exit_level.hpp"
#include "solver/backward/field_sheet.hpp"

namespace dynkin {

/// With a coarser grid, the change from it is added as the fields' errors.
GridFields exit_fields(const Case& problem, const FieldSheet& sheet, const ExitLevel& level,
                       const ExitLevel* coarser);

std::vector<GridFields> fields_by_time(const Case& problem, const FieldSheet& sheet,
                                       const ExitLevel& level);

}  // namespace dynkin
