// Interval arithmetic: proves the sign of a formula over a whole box, which sampling cannot.
#pragma once

#include "models/formulas/expression.hpp"
#include "models/state.hpp"

namespace dynkin::geometry {

/// A range that holds the formula's value wherever in the box it is defined. It may be too wide.
Range bounds_of(const Expression& formula, const Box& box);

/// A bound on its size there. It is infinite if none is known.
double largest_in(const Expression& formula, const Box& box);

}  // namespace dynkin::geometry
