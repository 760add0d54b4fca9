// Interval arithmetic in the time alone, written as formulas so that it runs in the vector loops.
// The ends close in on the formula's value as the window shrinks, except across a step or a pole.
#pragma once

#include "models/formulas/expression.hpp"

namespace dynkin::monte_carlo {

/// An end may be infinite, or NaN if the formula may be undefined. A condition's ends are 0 or 1.
struct Enclosure {
  Expression lower;
  Expression upper;

  bool is_point() const { return lower.identity() == upper.identity(); }
};

/// Formulas that bound `formula` at all times in the window.
Enclosure enclosure_of(const Expression& formula, const Enclosure& window);

}  // namespace dynkin::monte_carlo
