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

bool is_polynomial(const Expression& formula) {
  const auto is_arithmetic = [](const Tape::Instruction& each) {
    return each.op == Op::add || each.op == Op::subtract || each.op == Op::multiply ||
           each.op == Op::negate;
  };
  const Tape tape({&formula, 1});
  return std::ranges::all_of(tape.instructions(), is_arithmetic);
}

std::optional<std::array<double, 3>> affine_terms(const Expression& formula) {
  const Expression along_x = derivative(formula, 0);
  const Expression along_y = derivative(formula, 1);
  if (!along_x.is_constant() || !along_y.is_constant() || !is_polynomial(formula)) {
    return std::nullopt;
  }
  return std::array{evaluate(formula, Point{}), along_x.value(), along_y.value()};
}

Expression affine_formula(const std::array<double, 3>& terms) {
  return terms[0] + terms[1] * Expression::variable(0) + terms[2] * Expression::variable(1);
}

Expression restricted(const Expression& formula, int axis, double value) {
  VectorFormula point{Expression::variable(0), Expression::variable(1)};
  point[axis] = value;
  return substitute(formula, point);
}

}  // namespace dynkin::monte_carlo
