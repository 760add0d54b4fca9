// Coordinates in which a case is solved. Mostly they are its own. A process that keeps to a line,
// by a conserved total or because a species is absent, is solved on that line. A triangle or
// trapezoid on whose slanted side the noise vanishes is sheared into a box, by Ito's formula, so
// that the grid can be graded towards that side.
#pragma once

#include <optional>
#include <vector>

#include "models/case.hpp"

namespace dynkin {

struct Chart {
  enum class Kind { own, line, sheared };
  Kind kind = Kind::own;
  Case problem;             ///< in the chart's coordinates, with only its own starts
  std::vector<int> starts;  ///< their numbers in the whole case
  VectorFormula to_case{Expression::variable(0), Expression::variable(1)};
  int first_variable = 0;  ///< the case's variable that is the chart's first
};

/// The shares of the outcomes for a start that has its outcome at once: inside an exit, or where
/// it can never move.
std::optional<std::vector<double>> immediate_outcome(const Case& problem, const Point& start);

/// Charts for all the other starts.
std::vector<Chart> charts_of(const Case& problem);

}  // namespace dynkin
