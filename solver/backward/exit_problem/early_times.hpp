// A tiny probability by a time t, to relative accuracy. The plain Krylov space has only the
// absolute accuracy of the largest entries. But F(t) <= exp(s t) u_s for the Laplace transform u_s
// = inv(s + A) r, and the best s makes this bound nearly sharp at the start. So F / u_s is about
// largest there, and is what the space is built for.
#pragma once

#include "solver/backward/exit_problem/time_window.hpp"

namespace dynkin::backward {

/// The probabilities of `exit` by `time` from each start, solved again where they lack digits.
std::vector<Estimate> with_relative_accuracy(std::vector<Estimate> found,
                                             const Discretisation& discretisation, int exit,
                                             double time, const SolveSettings& settings);

}  // namespace dynkin::backward
