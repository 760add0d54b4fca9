// The boundaries of the exits, as level functions that are negative on the side of their exit.
#pragma once

#include <span>
#include <vector>

#include "models/case.hpp"

namespace dynkin::geometry {

/// The exits with their boundaries included: a diffusion cannot tell `x < 1` from `x <= 1`.
/// For the diffusion that approximates a chain, strict exits draw back by half a state instead.
std::vector<Exit> closed_exits(const Case& problem);

/// Smooth functions whose zero sets together contain the boundary of the condition's set: one per
/// comparison, and one per branch of each abs, min or max in it. Each is negative on the side where
/// its piece makes the condition hold.
std::vector<Expression> boundary_pieces(const Expression& condition);

struct BoundaryPiece {
  int exit = 0;
  Expression level;
};

/// The `boundary_pieces` of every exit. They may reach beyond its boundary.
std::vector<BoundaryPiece> smooth_pieces(std::span<const Exit> exits);

/// Levels whose sets {level <= 0} make up the exits, so that crossing one is leaving: one for each
/// alternative in a condition. Where an exit needs two comparisons at once, the level has a kink.
std::vector<BoundaryPiece> exit_faces(std::span<const Exit> exits);

}  // namespace dynkin::geometry
