// The grid of a solve, for summary.json and for people.
#pragma once

#include <string>
#include <vector>

#include "solver/backward/reports.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

Json sides_json(const std::vector<backward::SideReport>& sides);
Json grid_json(const backward::GridReport& grid);

/// "48 × 64".
std::string cells_text(const std::vector<int>& cells);

/// One sentence: the process, the order, the size, and where infinite sides were cut off.
std::string grid_text(const backward::GridReport& grid);

}  // namespace dynkin::report
