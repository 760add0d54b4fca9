// A case with only some of its variables, or of its starts.
#pragma once

#include <span>

#include "models/case.hpp"

namespace dynkin::geometry {

/// The variables are renumbered in the order of `kept`, and the formulas that remain must depend on
/// no others. `state` gives every variable by the free ones; Model::typed gains those that it gives
/// by the kept ones alone.
Case with_variables(Case problem, std::span<const int> kept, const VectorFormula& state);

Case with_only_starts(Case problem, std::span<const int> starts);

}  // namespace dynkin::geometry
