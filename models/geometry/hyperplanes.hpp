// Formulas whose zero sets are flat, and formulas on the hyperplane x_axis = value.
#pragma once

#include <optional>

#include "models/model.hpp"

namespace dynkin::geometry {

/// constant + slopes . x
struct Affine {
  double constant = 0;
  State slopes;

  Expression formula() const;
};

/// Made of sums and products alone.
bool is_polynomial(const Expression& formula);

/// Empty unless the formula is a polynomial of degree 1 at most.
std::optional<Affine> affine_form(const Expression& formula, int dimension);

bool depends_on_state(const Expression& formula);

/// The variable that a formula depends on, if there is exactly one.
std::optional<int> only_variable(const Expression& formula);

/// Where a formula vanishes that is linear in variable `axis` and depends on no other.
std::optional<double> linear_root(const Expression& formula, int axis);

/// The formula with variable `axis` fixed.
Expression on_hyperplane(const Expression& formula, int axis, double value);

/// Whether neither drift nor noise leads off the hyperplane, as when a species has died out.
bool is_invariant_hyperplane(const Model& model, int axis, double value);

}  // namespace dynkin::geometry
