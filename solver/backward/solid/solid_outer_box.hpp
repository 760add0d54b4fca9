// The first stage of the truncation in three variables. The open sides absorb, and move outwards
// until paths no longer meet them or are seen to escape. A path that is lost changes a scaled
// answer by at most about max((T_max / T_start)^2, 1 / P), with T the mean time and P the least
// probability that is to be resolved.
#pragma once

#include <cstddef>
#include <vector>

#include "solver/backward/generator/solid_grid.hpp"
#include "solver/backward/solid/solid_region.hpp"

namespace dynkin::backward {

/// An open side on its way out.
struct OpenSide {
  SideIndex index;
  std::size_t reach = 0;    ///< its place in the list of reaches
  double flux = 0;          ///< the chance of meeting it, summed over the starts
  double earlier_flux = 0;  ///< at the reach before
  double error = 0;         ///< a bound on what that costs, relative to the answers' scales
  bool is_settled = false;  ///< it need go no farther
};

struct SolidOuterBox {
  SolidRegion region;
  std::vector<OpenSide> sides;
  bool is_sure = true;  ///< to leave
};

SolidOuterBox solid_outer_box(SolidRegion region);

/// The error that one side may make in one pass, relative to the goals' scales.
double solid_cut_budget(const Case& problem);

/// The number of a node's line, counted towards a side.
int line_towards(const SolidGrid& grid, int row, const SideIndex& side);

}  // namespace dynkin::backward
