// What fits in memory, and which linear solver suits a size.
#pragma once

#include <string>

#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

/// This rank's part of the machine's memory, within the limits of its job.
double machine_bytes();
/// The same in words, such as "this machine has 16 GB".
std::string memory_on_offer();

/// Memory that a run may plan to use when it chooses the size itself.
double planning_bytes();

/// `keep_digits` is for rare exits and tiny probabilities, which an iteration cannot resolve.
LinearMethod linear_method(const GridIndex& cells, int order, bool keep_digits);

double estimated_bytes(const GridIndex& cells, int order, LinearMethod method);

bool fits_in_memory(double bytes);

/// Throws InputError unless a grid that the user asked for fits.
void require_room(const GridIndex& cells, int order, LinearMethod method);

}  // namespace dynkin::backward
