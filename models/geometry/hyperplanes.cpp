#include "models/geometry/hyperplanes.hpp"

#include <algorithm>

#include "models/formulas/tape.hpp"

namespace dynkin::geometry {

Expression Affine::formula() const {
  Expression sum = constant;
  for (int i = 0; i < slopes.dimension(); ++i) sum = sum + slopes[i] * Expression::variable(i);
  return sum;
}

bool is_polynomial(const Expression& formula) {
  const auto is_arithmetic = [](const Tape::Instruction& each) {
    return each.op == Op::add || each.op == Op::subtract || each.op == Op::multiply ||
           each.op == Op::negate;
  };
  const Tape tape({&formula, 1});
  return std::ranges::all_of(tape.instructions(), is_arithmetic);
}

std::optional<Affine> affine_form(const Expression& formula, int dimension) {
  State slopes = State::zero(dimension);
  for (int i = 0; i < dimension; ++i) {
    const Expression slope = derivative(formula, i);
    if (!slope.is_constant()) return std::nullopt;
    slopes[i] = slope.value();
  }
  if (!is_polynomial(formula)) return std::nullopt;
  return Affine{evaluate(formula, State::zero(dimension)), slopes};
}

bool depends_on_state(const Expression& formula) {
  for (int i = 0; i < most_variables; ++i) {
    if (formula.depends_on(i)) return true;
  }
  return false;
}

std::optional<int> only_variable(const Expression& formula) {
  std::optional<int> found;
  for (int i = 0; i < most_variables; ++i) {
    if (!formula.depends_on(i)) continue;
    if (found) return std::nullopt;
    found = i;
  }
  return found;
}

std::optional<double> linear_root(const Expression& formula, int axis) {
  const Expression slope = derivative(formula, axis);
  if (only_variable(formula) != axis || !slope.is_constant() || slope.is(0)) return std::nullopt;
  return -on_hyperplane(formula, axis, 0).value() / slope.value() + 0.0;  // never -0
}

Expression on_hyperplane(const Expression& formula, int axis, double value) {
  VectorFormula state = state_formula(most_variables);
  state[axis] = value;
  return substitute(formula, state);
}

bool is_invariant_hyperplane(const Model& model, int axis, double value) {
  return on_hyperplane(model.drift[axis], axis, value).is(0) &&
         on_hyperplane(model.covariance[axis][axis], axis, value).is(0);
}

}  // namespace dynkin::geometry
