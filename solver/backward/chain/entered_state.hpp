// A graded lattice has nodes that the chain cannot reach, such as those with S + I > N. What is
// wrong with a rate there is no fault of the model, unless a jump leads to such a state.
#pragma once

#include <optional>

#include "solver/backward/chain/graded_lattice.hpp"

namespace dynkin::backward {

/// Throws InputError if a jump leads to a state, outside the exits, where a rate is not finite.
void require_finite_rates(const Case& problem, const GradedLattice& lattice);

/// A start, or a state to which a jump leads, at which a typed rate is negative.
std::optional<PlanePoint> entered_negative_rate(const Case& problem, const GradedLattice& lattice);

}  // namespace dynkin::backward
