// Linear totals that a process conserves, such as S + I + R. Paths keep to the span of the
// directions in which they can move, so some variables are affine functions of the others.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "models/geometry/hyperplanes.hpp"

namespace dynkin::geometry {

/// Per variable, its value if it has that in all these states and cannot leave it, as a species
/// that is absent cannot.
using HeldValues = std::vector<std::optional<double>>;
HeldValues held_values(const Model& model, std::span<const State> states);

/// Each variable as numerator / denominator, with whole coefficients where there are any, so that
/// counts stay exact.
struct Dependence {
  Affine numerator;
  double denominator = 1;

  Expression formula() const { return numerator.formula() / denominator; }
};

/// For paths from these states: per variable, nothing if it is free, or else how it depends on the
/// free ones. Variables earlier in `preference` are free, if there is a choice.
std::vector<std::optional<Dependence>> dependences(const Case& problem,
                                                   std::span<const State> states,
                                                   const HeldValues& held,
                                                   std::span<const int> preference);

}  // namespace dynkin::geometry
