// A model of two variables that can never leave a straight line is a model of one variable there:
// a conserved total, or an axis on which one species has died out.
#pragma once

#include <optional>

#include "models/case.hpp"

namespace dynkin {

/// The states origin + z * direction, where z is the variable numbered `axis`.
struct InvariantLine {
  int axis = 0;
  Point origin{};
  Point direction{};

  /// The state as formulas of variable 0.
  VectorFormula formulas() const {
    const Expression z = Expression::variable(0);
    return {origin[0] + direction[0] * z, origin[1] + direction[1] * z};
  }

  Point state(double z) const {
    return {origin[0] + z * direction[0], origin[1] + z * direction[1]};
  }
};

std::optional<InvariantLine> invariant_line(const Case& problem, const Point& through);

/// The case of one variable on the line, with `start` as its only start.
Case restricted(const Case& problem, const InvariantLine& line, const Point& start);

}  // namespace dynkin
