// From the moments at a start to its answers. With P_k, W_k, T and M as in generator/moments.hpp,
//   the mean time given exit k is W_k / P_k,   and the variance of the time is M - T^2.
// The errors here are those of the cut-off and of the linear solve. The main loop adds the mesh's.
#pragma once

#include <span>
#include <vector>

#include "solver/backward/exit_problem/exit_level.hpp"

namespace dynkin::backward {

/// The answers from the moments at the starts, with the errors of the cut-off and the linear solve.
std::vector<StartOutcome> start_outcomes(const ExitLevel& level, const PilotVerdicts& pilots,
                                         std::span<const StartMoments> moments);

/// The law of the time inherits the errors of the probabilities and the mean.
StartOutcome with_inherited_errors(StartOutcome start);

/// The answers to hand out: probabilities within [0, 1], and no time that is mere noise. `best` may
/// hold sharper ones from other levels, in the order of the quantities.
std::vector<StartOutcome> reported_outcomes(const ExitLevel& level,
                                            std::span<const Estimate> best = {});

/// While a start's mean time has not settled, none of its errors can be trusted. The relative error
/// `tail`, from a slow tail, is its own.
StartOutcome with_trusted_errors(StartOutcome start, double tail);

}  // namespace dynkin::backward
