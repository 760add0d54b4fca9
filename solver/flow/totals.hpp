// The totals of a case along its noise-free path.
#pragma once

#include <vector>

#include "solver/flow/trajectory.hpp"

namespace dynkin::flow {

/// Each integral up to the exit, or to infinity if the path comes to rest where the integrand
/// vanishes. Otherwise it is NaN.
std::vector<double> noise_free_totals(const Case& problem, const Trajectory& path);

}  // namespace dynkin::flow
