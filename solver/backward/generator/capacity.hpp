// What fits in memory, and which linear solver suits a size.
#pragma once

#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

double machine_bytes();

/// Memory that a run may plan to use when it chooses the size itself.
double planning_bytes();

/// `keep_digits` is for rare exits and tiny probabilities, which an iteration cannot resolve.
LinearMethod linear_method(const GridIndex& cells, int order, bool keep_digits);

double estimated_bytes(const GridIndex& cells, int order, LinearMethod method);

bool fits_in_memory(double bytes);

/// Throws InputError unless a grid that the user asked for fits.
void require_room(const GridIndex& cells, int order, LinearMethod method);

}  // namespace dynkin::backward
