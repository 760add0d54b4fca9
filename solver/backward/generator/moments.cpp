#include "solver/backward/generator/moments.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace dynkin::backward {

namespace {

/// Relative, of a solve.
constexpr double round_off = 2e-13;
/// Anything longer counts as an overflow.
constexpr double longest_time = 1e280;

void add_to(Vector& sum, const Vector& term) {
  for (std::size_t i = 0; i < term.size(); ++i) sum[i] += term[i];
}

/// Each probability is solved on its own, so the miss of their sum measures the digits lost.
double probability_defect(const Discretisation& discretisation, const Moments& moments) {
  std::vector<double> misses(discretisation.starts.size(), -1);
  for (int k = 0; k < std::ssize(moments.probability); ++k) {
    add_to(misses, discretisation.at_starts(moments.probability[k], k));
  }
  return largest_magnitude(Sharing::alone, misses);
}

}  // namespace

Moments with_time_moments(Moments moments, const Generator& generator, const FieldSolver& solve) {
  const int exits = generator.exit_count;
  moments.probability.resize(moments.outcomes);
  moments.weighted_time.resize(exits);
  moments.mean_time.assign(generator.matrix.rows(), 0);
  for (int k = 0; k < moments.outcomes; ++k) {
    Vector& probability = moments.probability[k];
    probability = solve(generator.rates_into(k), std::move(probability));
    if (k == exits) break;
    Vector& time = moments.weighted_time[k];
    time = solve(generator.on_live_rows(probability), std::move(time));
    add_to(moments.mean_time, time);
  }
  if (moments.second_moment.empty()) {
    moments.time_unit =
        std::max(largest_magnitude(generator.sharing(), moments.mean_time), 1 / longest_time);
  }
  moments.second_moment = solve(generator.on_live_rows(moments.mean_time, 2 / moments.time_unit),
                                std::move(moments.second_moment));
  return moments;
}

Moments solve_moments(const Discretisation& discretisation, const LinearSystem& system,
                      Moments guess) {
  const Generator& generator = discretisation.generator;
  const int exits = generator.exit_count;
  const bool is_sure = largest_magnitude(generator.sharing(), generator.rates_into(exits)) == 0;
  guess.outcomes = is_sure ? exits : exits + 1;
  Moments moments = with_time_moments(
      std::move(guess), generator,
      [&](const Vector& source, Vector held) { return system.solve(source, std::move(held)); });
  moments.probability.resize(exits + 1);
  moments = with_rewards(std::move(moments), discretisation, reward_stages(discretisation),
                         [&](const Vector& rates) { return system.solve(rates); });
  moments.solve_error =
      round_off + system.iteration_error() + 2 * probability_defect(discretisation, moments);
  return moments;
}

Moments with_rewards(Moments moments, const Discretisation& first, const RewardStages& stages,
                     const std::function<Vector(const Vector&)>& solve, std::size_t skipped) {
  const Sharing sharing = first.generator.sharing();
  const std::size_t rows = first.generator.live.size();
  const auto earned = [&](const Reward& reward) {
    const Vector rates = reward_rates(stages, reward);
    return largest_magnitude(sharing, rates) == 0 ? rates : solve(rates);
  };
  moments.rewards = rewards_of(first.payoffs, first.generator.exit_count);
  moments.earned.assign(moments.rewards.size(), Vector(rows * stages.size()));
  for (std::size_t k = 0; k < moments.rewards.size(); k += 2) {
    Reward& lower = moments.rewards[k];
    Reward& higher = moments.rewards[k + 1];
    if (lower.is_earned_inside()) {
      const bool is_signed = reward_rates(stages, lower) != reward_rates(stages, higher);
      moments.earned[k] = earned(lower);
      moments.earned[k + 1] =
          sum_over_ranks(sharing, is_signed ? 1 : 0) > 0 ? earned(higher) : moments.earned[k];
      continue;
    }
    const auto [least, most] = exit_range(stages, sharing, lower.owner, lower.variable);
    if (least > most) continue;
    higher.centre = lower.centre = std::clamp(0.0, least, most);
    if (most - least <= round_off * std::abs(lower.centre)) continue;
    // About the first start's mean, its variance is no difference of large numbers.
    const Vector& chances = moments.probability[lower.owner];
    const Vector offsets = earned(lower);
    const double mean =
        lower.centre +
        reward_at_starts(first, std::span(offsets).subspan(skipped, rows), lower).front() /
            first.at_starts(std::span(chances).subspan(skipped, rows), lower.owner).front();
    if (std::isfinite(mean)) higher.centre = lower.centre = std::clamp(mean, least, most);
    moments.earned[k] = earned(lower);
    moments.earned[k + 1] = earned(higher);
  }
  return moments;
}

std::vector<StartMoments> moments_at_starts(const Discretisation& discretisation,
                                            const Moments& moments) {
  std::vector<StartMoments> starts(discretisation.starts.size());
  const auto distribute = [&](const Vector& field, int outcome, auto store) {
    const std::vector<double> values = discretisation.at_starts(field, outcome);
    for (std::size_t s = 0; s < starts.size(); ++s) store(starts[s], values[s]);
  };
  for (int k = 0; k < std::ssize(moments.probability); ++k) {
    distribute(moments.probability[k], k, [](auto& s, double v) { s.probability.push_back(v); });
  }
  for (const Vector& time : moments.weighted_time) {
    distribute(time, -1, [](auto& s, double v) { s.weighted_time.push_back(v); });
  }
  distribute(moments.mean_time, -1, [](auto& s, double v) { s.mean_time = v; });
  distribute(moments.second_moment, -1, [](auto& s, double v) { s.second_moment = v; });
  for (std::size_t k = 0; k < moments.rewards.size(); ++k) {
    const std::vector<double> values =
        reward_at_starts(discretisation, moments.earned[k], moments.rewards[k]);
    for (std::size_t s = 0; s < starts.size(); ++s) starts[s].earned.push_back(values[s]);
  }
  for (StartMoments& start : starts) start.rewards = moments.rewards;
  return starts;
}

double standard_deviation(double mean, double second_moment, double time_unit) {
  const double variance = second_moment - mean / time_unit * mean;
  return std::sqrt(std::max(variance, 0.0)) * std::sqrt(time_unit);
}

bool overflows(const std::vector<StartMoments>& starts) {
  return std::ranges::any_of(starts, [](const StartMoments& start) {
    // A pivot that underflowed acts as a leak, so probability goes missing.
    const double total = std::reduce(start.probability.begin(), start.probability.end());
    return !(std::abs(start.mean_time) < longest_time) || !(std::abs(total - 1) < 1e-3);
  });
}

}  // namespace dynkin::backward
