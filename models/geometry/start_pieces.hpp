// A case's random starts, in pieces that a method can each solve as one start: the points that move
// freely, those on each invariant line, and each point that cannot move. What lies in the exits
// goes with the heaviest piece that moves.
#pragma once

#include <optional>
#include <vector>

#include "models/case.hpp"

namespace dynkin::geometry {

struct StartPiece {
  std::size_t start = 0;  ///< of the case as typed
  bool is_check = false;  ///< see CloudRule
  double weight = 1;      ///< in that start
};

struct ExpandedStarts {
  Case problem;  ///< with a start and a cloud for each piece
  std::vector<StartPiece> pieces;
};

/// Whether a method must expand the case's starts before it solves them.
bool needs_expansion(const Case& problem);

/// By the CloudRule of this level and its check. If that takes too many points or pieces, it throws
/// InputError on level 0, and gives nothing on the others.
std::optional<ExpandedStarts> expanded_starts(const Case& problem, int level);

/// For work that needs only to know where the process starts. Any other case is left as it is.
Case with_start_clouds(const Case& problem);

}  // namespace dynkin::geometry
