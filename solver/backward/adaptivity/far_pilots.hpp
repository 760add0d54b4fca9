// Pilots on the same nodes whose open sides lie at different depths. An answer that moves with the
// depth belongs to the cut-off, not to the process.
#pragma once

#include <span>

#include "solver/backward/adaptivity/pilot.hpp"

namespace dynkin::backward {

struct FarGrid {
  Region region;
  Grid grid;

  /// The line that keeps this share of those between the starts and a side.
  int line_at(const SideIndex& side, double share) const;
  /// The same nodes, with these sides moved in to that line.
  FarGrid narrowed(std::span<const SideIndex> sides, double share) const;
  /// The same sides, with this share of the cells.
  FarGrid coarsened(double share) const;
  /// The logarithm of that line's distance, in distances of the starts. A telescope counts in full.
  double e_folds(const SideIndex& side, double share) const;
};

/// With the open sides at the farthest reach.
FarGrid far_grid(const Region& region);
/// Empty if the model allows one on no side.
std::optional<FarGrid> with_telescopes(const FarGrid& far);

/// Totals over the starts.
struct Absorption {
  double time = 0;   ///< until any outcome
  double never = 0;  ///< the probability of that outcome
  Vector occupation;
  Vector never_field;
  std::array<std::vector<double>, 2> axes;
};

Absorption absorption(const FarGrid& far);

}  // namespace dynkin::backward
