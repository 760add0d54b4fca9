// A graded lattice has nodes that the chain cannot reach, such as those with S + I > N. What is
// wrong with a rate there is no fault of the model, unless a jump leads to such a state.
#pragma once

#include <optional>

#include "solver/backward/chain/graded_lattice.hpp"

namespace dynkin::backward {

/// The condition that the rates are finite, and the laws of jumps valid.
Expression has_defined_jumps(const Model& model);

/// Throws InputError if a jump leads to a state, outside the exits, where that fails.
void require_defined_jumps(const Case& problem, const GradedLattice& lattice);

/// Likewise where a jump is not whole.
void require_whole_jumps(const Case& problem, const GradedLattice& lattice);

/// Likewise where a total's integrand is not a number.
void require_defined_totals(const Case& problem, const GradedLattice& lattice);

/// A start, or a state to which a jump leads, at which a typed rate is negative.
std::optional<PlanePoint> entered_negative_rate(const Case& problem, const GradedLattice& lattice);

}  // namespace dynkin::backward
