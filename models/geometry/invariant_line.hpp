// A process that can never leave a straight line is a process of one variable there: a conserved
// total, or an axis on which the other species have died out.
#pragma once

#include <optional>

#include "models/case.hpp"

namespace dynkin::geometry {

/// The states origin + z * direction, where z is the variable numbered `axis`.
struct InvariantLine {
  int axis = 0;
  State origin;
  State direction;

  State state(double z) const;
  /// The state as formulas of variable 0.
  VectorFormula formulas() const;
};

/// The line that paths from `start` keep to. Empty if there is none, if nothing moves at the start,
/// or if the model has one variable. Where it can be, z is the variable that the first exit
/// watches, which then keeps its digits near that exit.
std::optional<InvariantLine> invariant_line(const Case& problem, const State& start);

/// Up to round-off.
bool is_same_line(const InvariantLine& a, const InvariantLine& b);

/// The case of one variable on the line, with `start` as its only start.
Case restricted(const Case& problem, const InvariantLine& line, const State& start);

}  // namespace dynkin::geometry
