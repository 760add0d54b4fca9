#include "solver/backward/exit_problem/reward_outcomes.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::backward {

namespace {

/// A total whose mean integrand is larger has met an infinite one.
constexpr double largest_mean_integrand = 1e-30 * largest_integrand;

Estimate total_of(const StartMoments& moments, std::size_t k, const RewardVerdicts& verdicts) {
  const double size = std::abs(moments.earned[k + 1]);
  if (size > largest_mean_integrand * std::max(moments.mean_time, 1.0)) return {INFINITY};
  return {moments.earned[k], (verdicts.cut_error + 2 * verdicts.solve_error) * size};
}

/// The mean and the standard deviation. They are ratios, with the error of the exit's probability.
std::array<Estimate, 2> point_of(const StartMoments& moments, std::size_t k,
                                 const Estimate& probability, const RewardVerdicts& verdicts) {
  const auto [mean, variance] = point_statistics(moments, k);
  if (moments.earned[k + 1] == 0) return {{{mean}, {0 * mean}}};
  const double sd = std::sqrt(std::max(variance, 0.0));
  const double square = std::abs(moments.earned[k + 1] / probability.value);
  const double cut = std::max(verdicts.cut_error, probability.error / std::abs(probability.value));
  const auto [of_mean, of_sd] = exit_point_scales(mean, sd, verdicts.tolerance);
  const double variance_error = cut * 2 * sd * of_sd + 6 * verdicts.solve_error * square;
  return {{{mean, cut * of_mean + 2 * verdicts.solve_error * std::sqrt(square)},
           {sd, std::fmin(variance_error / (2 * sd),
                          std::sqrt(variance_error + std::max(-variance, 0.0)))}}};
}

}  // namespace

std::array<double, 2> point_statistics(const StartMoments& moments, std::size_t k) {
  const double chance = moments.probability[moments.rewards[k].owner];
  const double offset = moments.earned[k] / chance;
  return {moments.rewards[k].centre + offset, moments.earned[k + 1] / chance - offset * offset};
}

StartOutcome with_reward_outcomes(StartOutcome start, const StartMoments& moments,
                                  const RewardVerdicts& verdicts) {
  for (std::size_t k = 0; k < moments.rewards.size(); k += 2) {
    const int owner = moments.rewards[k].owner;
    const bool diverges = std::ranges::any_of(verdicts.divergent, [&](int other) {
      return static_cast<std::size_t>(other / 2) == k / 2;
    });
    if (moments.rewards[k].is_earned_inside()) {
      const bool is_infinite = diverges || (start.never && verdicts.endless[owner] != 0);
      start.totals.push_back(is_infinite ? Estimate{INFINITY} : total_of(moments, k, verdicts));
      start.total_sizes.push_back(std::abs(moments.earned[k + 1]));
      continue;
    }
    ExitOutcome& exit = start.exits[owner];
    const auto [mean, sd] = diverges ? std::array<Estimate, 2>{{{}, {INFINITY}}}
                                     : point_of(moments, k, exit.probability, verdicts);
    exit.mean_point.push_back(mean);
    exit.sd_point.push_back(sd);
  }
  return start;
}

}  // namespace dynkin::backward
