// The attractors as the states of a Markov chain (Freidlin and Wentzell). Its equations for the
// mean time and the exits' shares are eliminated in logarithms, without subtractions.
#pragma once

#include <vector>

#include "solver/asymptotics/rays/rays.hpp"

namespace dynkin::rays {

struct Passage;

/// `actions[i][j]` leads from attractor i to attractor j, and `actions[i].back()` from i to an
/// exit; infinite where there is no way. Returns the limit of ln T from attractor 0, which must be
/// able to reach all the others. Only exponents are kept, so a sum is its largest term.
double time_exponent(std::vector<std::vector<double>> actions);

/// From attractor 0, with the passages out of each. A rate that is unknown spoils only the answers
/// that it could change.
WeakNoiseLaw exit_law(const std::vector<std::vector<Passage>>& chain,
                      const std::vector<ExitAction>& exits);

}  // namespace dynkin::rays
