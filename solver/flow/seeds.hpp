// Where Newton's method starts in the search for equilibria. The nodes of each axis are even near
// the starts, and geometric from 1e-8 to 1e11.
#pragma once

#include <vector>

#include "solver/flow/flow.hpp"

namespace dynkin::flow {

/// The remoteness up to which a point is near the starts.
inline constexpr double neighbourhood = 3;

/// By rising remoteness.
std::vector<State> newton_seeds(const Flow& flow);

}  // namespace dynkin::flow
