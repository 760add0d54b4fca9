// The grid of a solve, for summary.json and for people.
#pragma once

#include <string>
#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/output/json.hpp"

namespace dynkin::cli {

Json grid_json(const GridReport& grid);

/// "48 × 64".
std::string cells_text(const std::vector<int>& cells);

/// One sentence: the process, the order, the size, and where infinite sides were cut off.
std::string grid_text(const GridReport& grid);

}  // namespace dynkin::cli
