#include "solver/monte_carlo/stepper.hpp"

#include <algorithm>

namespace dynkin::monte_carlo {

Point clamped(const Point& point, const Domain& domain) {
  return {std::clamp(point[0], domain[0].lower, domain[0].upper),
          std::clamp(point[1], domain[1].lower, domain[1].upper)};
}

int break_tie(std::span<const int> candidates, double uniform) {
  return candidates[static_cast<std::size_t>(uniform * static_cast<double>(candidates.size()))];
}

Expression restricted(const Expression& formula, int axis, double value) {
  VectorFormula point{Expression::variable(0), Expression::variable(1)};
  point[axis] = value;
  return substitute(formula, point);
}

}  // namespace dynkin::monte_carlo
