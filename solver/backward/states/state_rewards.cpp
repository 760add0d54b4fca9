#include "solver/backward/states/state_rewards.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/generator/rewards.hpp"
#include "solver/backward/states/state_totals.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

constexpr double far_reach_ratio = 2;
constexpr double total_round_off = 1e-13;

/// The mean of the times, with the weights |f|; infinite if those are all 0.
double total_goal(const Vector& integrand, const Vector& times) {
  std::array sums{0.0, 0.0};
  for (std::size_t i = 0; i < times.size(); ++i) {
    sums[0] += std::abs(integrand[i] * times[i]);
    sums[1] += std::abs(integrand[i]);
  }
  ranks::sum(sums);
  return sums[1] > 0 ? sums[0] / sums[1] : INFINITY;
}

TotalSums total_sums(const Vector& integrand, const BoundedSolution& times) {
  std::array<double, 4> sums{};
  auto& [total, size, error, infinite] = sums;
  for (std::size_t i = 0; i < integrand.size(); ++i) {
    const double time = std::max(times.values[i], 0.0);
    const double rate = std::abs(integrand[i]);
    total += time * integrand[i];
    size += time * rate;
    error += rate * times.error_of(times.values[i]);
    infinite += rate == largest_integrand ? time : 0;
  }
  ranks::sum(sums);
  if (infinite > 0) return {{INFINITY}};
  return {{total, error + total_round_off * size}, size};
}

void add_total(StartOutcome& outcome, const TotalSums& sums, double missing, double stay) {
  const bool is_infinite = std::isinf(missing) || (sums.is_endless && outcome.never);
  outcome.totals.push_back(is_infinite ? Estimate{INFINITY}
                                       : Estimate{sums.total.value, sums.total.error + missing});
  // A total that only lost paths add to is judged as a probability is, on what it could be.
  outcome.total_sizes.push_back(sums.size > 0 ? sums.size : sums.far_integrand * stay);
}

void add_point(ExitOutcome& exit, const PointMoments& point, double lost) {
  const double share = lost / exit.probability.value;
  const double reach = far_reach_ratio * point.reach;
  const double sd = std::sqrt(point.variance.value);
  const double variance_error = point.variance.error + share * reach * reach;
  exit.mean_point.push_back({point.mean.value, point.mean.error + share * reach});
  exit.sd_point.push_back({sd, std::fmin(variance_error / sd, std::sqrt(variance_error))});
}

}  // namespace

StateRewards solve_state_rewards(StateLevel& level, Moves& moves, const MomentAims& aims) {
  const Case& problem = moves.problem();
  const Payoffs& payoffs = level.discretisation().payoffs;
  StateRewards rewards{std::vector<StartRewards>(level.discretisation().starts.size()), {}};
  if (problem.totals.empty() && !problem.solve.exit_points) return rewards;
  std::optional<ExitFlows> flows;
  if (problem.solve.exit_points) flows.emplace(level, moves);
  const double least = aims.relative ? 0 : tuning::errors.least_resolved_probability;
  const auto goals = [&](const Vector& times) {
    Vector all = flows ? flows->goals(times, least) : Vector();
    for (const Vector& integrand : payoffs.integrands) all.push_back(total_goal(integrand, times));
    return all;
  };
  for (std::size_t s = 0; s < rewards.starts.size(); ++s) {
    BoundedSolution times =
        level.solve(level.source_of(s), Direction::forward, {aims.solve, goals});
    rewards.solve_error = std::max(rewards.solve_error, times.error);
    StartRewards& start = rewards.starts[s];
    for (std::size_t k = 0; k < problem.totals.size(); ++k) {
      const Vector& integrand = payoffs.integrands[k];
      TotalSums& sums = start.totals.emplace_back(total_sums(integrand, times));
      sums.far_integrand = far_integrand(problem, problem.totals[k], level.box(),
                                         largest_magnitude(Sharing::all_ranks, integrand));
      sums.is_endless = payoffs.endless[k] != 0;
    }
    for (int k = 0; flows && k < level.generator().exit_count; ++k) {
      start.points.push_back(flows->moments(k, times));
      if (s < starts_with_laws(problem)) start.laws.push_back(flows->law(k, times.values));
    }
    if (s == 0) rewards.first_times = std::move(times.values);
  }
  return rewards;
}

StartOutcome with_state_rewards(StartOutcome outcome, const StartRewards& rewards,
                                const StateMoments& moments, const BoundedStart& start,
                                const std::vector<char>& may_hold,
                                const std::optional<Escape>& escape) {
  const double lost = may_hold.empty() ? 0 : start.lost(escape);
  for (std::size_t k = 0; k < rewards.totals.size(); ++k) {
    const TotalSums& sums = rewards.totals[k];
    const double ahead = escape && outcome.never ? escape->integrands[k] : 0;
    const double counted = may_hold.empty() && std::isfinite(ahead) ? 0 : ahead;
    add_total(outcome, sums, (lost * sums.far_integrand + counted) * moments.far_stay,
              start.stay());
  }
  for (std::size_t k = 0; k < rewards.points.size(); ++k) {
    for (const PointMoments& point : rewards.points[k])
      add_point(outcome.exits[k], point, lost > 0 && may_hold[k] != 0 ? lost : 0);
    if (k < rewards.laws.size()) outcome.exits[k].law = rewards.laws[k];
  }
  return outcome;
}

}  // namespace dynkin::backward
