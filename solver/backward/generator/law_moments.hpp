// The moments of the exit point, as sums over its law.
#pragma once

#include <array>
#include <span>

#include "solver/backward/generator/moments.hpp"
#include "solver/exit_law.hpp"

namespace dynkin::backward {

/// Of one variable.
std::array<double, 2> mean_and_sd(const ExitLaw& law, std::size_t variable);

/// Earns the remaining rewards, those of the exit points, from the laws. Each is about its mean.
StartMoments with_exit_points(StartMoments moments, std::span<const ExitLaw> laws);

}  // namespace dynkin::backward
