// Whether a formula repeats in time. Samples could miss a slow trend or one odd season far ahead,
// so this is proved from its form: each part, one period later, is itself plus a constant or
// negated.
#pragma once

#include <optional>

#include "models/case.hpp"

namespace dynkin::geometry {

/// The smallest part that keeps the proof from going through; nothing if the formula repeats.
std::optional<Expression> aperiodic_part(const Expression& formula, double period);

/// Throws InputError, with the evidence, unless the model and the exits repeat with its period.
void require_period(const Case& problem);

}  // namespace dynkin::geometry
