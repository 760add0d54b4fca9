// The totals and the exit points of a start, from its rewards.
#pragma once

#include "solver/backward/generator/moments.hpp"
#include "solver/outcome.hpp"

namespace dynkin::backward {

struct RewardVerdicts {
  std::span<const int> divergent;  ///< as in FiniteMoments
  std::span<const char> endless;   ///< as in Payoffs
  double cut_error = 0;            ///< relative to the goals' scales
  double solve_error = 0;          ///< relative
  double tolerance = 0;
};

/// The start has its probabilities already.
StartOutcome with_reward_outcomes(StartOutcome start, const StartMoments& moments,
                                  const RewardVerdicts& verdicts);

/// The mean and the variance of the exit point, from the rewards `k` and `k + 1`.
std::array<double, 2> point_statistics(const StartMoments& moments, std::size_t k);

}  // namespace dynkin::backward
