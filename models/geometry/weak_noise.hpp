// What the expansions for weak noise ask of a case, and take from its jumps.
#pragma once

#include <span>
#include <string_view>

#include "models/case.hpp"

namespace dynkin::geometry {

/// Throws InputError, naming `method`, at a dependence on time, a random start, a staircase in the
/// coefficients, or a chain's jump that depends on the state and so need not be small.
void require_expandable(const Case& problem, std::string_view method);

/// log E exp(change.p), for an event of a chain. It is NaN where the mean is infinite.
Expression cumulant_function(const Event& event, std::span<const Expression> p);

/// E (change.p)^3
Expression third_moment(const Event& event, std::span<const Expression> p);

}  // namespace dynkin::geometry
