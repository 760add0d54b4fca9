// Shares out the cells of a solid grid, among the axes and along each, by the dual weights times a
// high difference of the fields: the error that each plane of nodes makes in the answers.
#pragma once

#include "solver/backward/adaptivity/dual_weights.hpp"
#include "solver/backward/solid/solid_plan.hpp"

namespace dynkin::backward {

/// The goals have their fields and weights on the discretisation, whose plan is `plan`. The new
/// maps are for grids of about this size, and of this order.
SolidPlan regraded_solid(SolidPlan plan, const Discretisation& discretisation,
                         std::span<const Goal> goals, int order, double size);

/// A pilot's weights on the rows of a finer grid: each node's is divided among those nearest to it.
Vector spread_weights(const Discretisation& pilot, const Vector& weights, const SolidGrid& grid);

}  // namespace dynkin::backward
