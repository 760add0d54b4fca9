// The files that hold the fields of three or more variables.
#pragma once

#include <string>
#include <vector>

#include "models/case.hpp"
#include "solver/fields.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// fields.vtr and by_time.pvd for three variables. For more, states.csv, with further columns for
/// each of solve.times. Nothing where there are no fields, as on every rank but 0.
std::vector<OutputFile> space_files(const Case& problem, SpaceFields space,
                                    std::vector<SpaceFields> by_time = {});

/// A sentence, after a space, if states.csv leaves states out. Otherwise empty.
std::string table_remark(const SpaceFields& space);

}  // namespace dynkin::report
