#pragma once

#include "solver/backward/region/subproblem.hpp"
#include "solver/fields.hpp"

namespace dynkin::backward {

/// Fields of whole columns of a sheared subproblem, on a grid in the case's coordinates. Nodes
/// beyond the slanted side are blanked, and hold its values.
GridFields unsheared(const Subproblem& part, const GridFields& fields);

}  // namespace dynkin::backward
