// A chain at the sides of its domain. A jump across a side does not happen, unless an exit holds
// both where it lands and where it would land by its change across that side alone.
#pragma once

#include "models/case.hpp"

namespace dynkin::geometry {

/// The event's rate under that rule, as a formula of a whole state in the domain.
Expression allowed_rate(const Case& problem, const Event& event);

/// Those of all events, compiled.
Tape allowed_rates(const Case& problem);

/// The last whole number up to `side`, going in the direction `outward` (1 or -1), where round-off
/// in the side is forgiven.
double last_whole_state(double side, double outward);

/// At least 1.
int largest_jump(const Model& model, int axis);

}  // namespace dynkin::geometry
