// What a chain asks of a jump that varies: valid arguments for its laws, and a whole result.
#pragma once

#include <span>

#include "models/model.hpp"

namespace dynkin::geometry {

bool has_varying_jumps(const Model& model);
bool has_random_jumps(const Model& model);

/// Throws InputError at a uniform or normal jump.
void require_count_laws(const Model& model);

/// Conditions on the state that hold for each event that can happen there. Round-off is forgiven.
Expression has_valid_laws(const Model& model);
Expression has_whole_jumps(const Model& model);

/// Throws InputError, naming the event and the state, unless all of this holds.
void require_valid_jumps(const Model& model, std::span<const double> state);

/// The nearest whole number, if only round-off lies between them.
double snapped_to_whole(double value);

}  // namespace dynkin::geometry
