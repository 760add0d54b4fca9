// Ladders of grids. The survey must outlive them.
#pragma once

#include <vector>

#include "solver/backward/ladder.hpp"

namespace dynkin {

struct GridLadderSettings {
  int order = 8;
  bool whole_columns = false;
};

/// Grows as far as memory allows, grading anew as the pilots see more.
Ladder adaptive_ladder(const Survey& survey, const GridLadderSettings& settings);

/// These grids, on one map.
Ladder fixed_ladder(const Survey& survey, const GridLadderSettings& settings,
                    std::vector<Site> cells);

/// Two coarser grids for the error estimate, and then this one. A very coarse grid is judged by a
/// finer one instead.
std::vector<Site> cells_leading_to(const Site& cells);

/// The order for a case: its own, or the highest whose factors are of a sensible size.
int chosen_order(const Case& problem);

/// Throws InputError, before any work, if the case fixes a grid that cannot fit in memory.
void require_room_for_grid(const Case& problem);

}  // namespace dynkin
