// A chain at the sides of its domain. A jump across a side does not happen, unless an exit holds
// both where it lands and where it would land by its change across that side alone.
#pragma once

#include <array>

#include "models/case.hpp"

namespace dynkin::geometry {

/// The event's rate under that rule, as a formula of a whole state in the domain. A jump that
/// varies keeps its event's rate here, and meets the rule once its size is known (jump_list.hpp).
Expression allowed_rate(const Case& problem, const Event& event);

/// Those of all events, compiled.
Tape allowed_rates(const Case& problem);

/// The last whole number up to `side`, going in the direction `outward` (1 or -1), where round-off
/// in the side is forgiven.
double last_whole_state(double side, double outward);

/// Holds every change that the event can make along an axis from the box. It may be too wide.
Range change_bounds(const Event& event, int axis, const Box& box);

/// The least and the greatest change along an axis, but for a law's tails.
std::array<Expression, 2> typical_changes(const Event& event, int axis);

/// Of the changes that are fixed; at least 1.
int largest_jump(const Model& model, int axis);

}  // namespace dynkin::geometry
