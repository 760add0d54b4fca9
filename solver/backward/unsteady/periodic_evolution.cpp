#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

#include "solver/backward/unsteady/evolution.hpp"
#include "solver/backward/unsteady/march.hpp"
#include "solver/backward/unsteady/period_map.hpp"

namespace dynkin::backward {

namespace {

/// Of the tolerance, for the changes as a Krylov space grows.
constexpr double krylov_share = 0.1;
/// In mean times, given that paths leave.
constexpr double longest_law = 12;

Evolution cycle_moments(const Cycle& cycle, const Discretisation& first, const TimeScheme& scheme,
                        bool is_relative) {
  Evolution result;
  result.scheme = scheme;
  for (const TimeStep& step : cycle.steps()) result.steps.push_back(step.times());
  result.factors_held = scheme.stages * static_cast<int>(result.steps.size());
  for (int k = 0; k < first.generator.exit_count; ++k)
    result.reached.push_back(cycle.reaches(k) ? 1 : 0);
  result.moments = cycle.moments(first, is_relative);
  result.starts = moments_at_starts(first, moments_at(result, result.steps.front().lower));
  result.endless = first.payoffs.endless;
  for (const TimeStep& step : cycle.steps()) {
    for (std::size_t k = 0; k < result.endless.size(); ++k) {
      if (step.reward_stages().front().payoffs.endless[k] != 0) result.endless[k] = 1;
    }
  }
  result.remainders.resize(result.starts.size());
  return result;
}

/// The first period is marched, since paths begin it at a point; the period map does the rest.
ExitTimeLaw periodic_law(const Cycle& cycle, const Paths& paths, const StartMoments& moments,
                         const SolveSettings& settings, double tolerance) {
  const double start = paths.fluxes.front().times.lower;
  const double period = paths.fluxes.back().times.upper - start;
  const double typical = period + moments.mean_time / std::reduce(moments.probability.begin(),
                                                                  moments.probability.end() - 1);
  std::vector<double> times = settings.times;
  times.insert(times.end(), {2 * period, typical, 3 * typical});
  const Eigen::VectorXd at_once =
      Eigen::Map<const Eigen::VectorXd>(paths.at_once.data(), std::ssize(paths.at_once));
  const auto law_by = [&](const std::shared_ptr<const Decay>& decay) {
    return [fluxes = paths.fluxes, at_once, decay, start, period](double time) -> Eigen::VectorXd {
      const Eigen::VectorXd first = at_once + left_by(fluxes, start + time);
      const bool is_later = decay && just_after(time) >= period;
      return is_later ? first + decay->left_within(std::max(time - period, 0.0)) : first;
    };
  };
  ExitTimeLaw law{law_by(nullptr), paths.fluxes.front().times.upper - start, longest_law * typical,
                  0};
  if (paths.masses.back() == 0) return law;

  PeriodMap map(cycle, paths.inside);
  std::array<double, 2> changes{INFINITY, INFINITY};
  while (!(std::max(changes[0], changes[1]) < tolerance) && map.extend()) {
    const auto next = law_by(std::make_shared<const Decay>(map.decay()));
    changes = {changes[1], 0};
    for (const double time : times) {
      const Eigen::ArrayXd now = next(time);
      const Eigen::ArrayXd scale = now.abs().max(settings.relative ? 1e-290 : 1);
      const double change = ((now - law.within(time).array()).abs() / scale).sum();
      changes[1] = std::isnan(change) ? INFINITY : std::max(changes[1], change);
    }
    law.within = next;
  }
  law.error = map.is_whole() ? 0 : std::max(changes[0], changes[1]);
  return law;
}

/// The first period is marched, and one more carries the paths of all later ones together.
std::vector<ExitLaw> periodic_exit_laws(const Cycle& cycle, const Paths& paths) {
  constexpr double settled_share = 1e-5;
  ExitTally tally = paths.exits;
  if (paths.masses.back() > 0) {
    PeriodMap map(cycle, paths.inside);
    Eigen::VectorXd sum;
    for (double change = INFINITY; !(change < settled_share * sum.norm()) && map.extend();) {
      const Eigen::VectorXd next = map.decay().all_periods();
      sum.conservativeResizeLike(Eigen::VectorXd::Zero(next.size()));
      change = (next - std::exchange(sum, next)).norm();
    }
    cycle.carried(map.distribution(sum), &tally);
  }
  return tally.laws(static_cast<int>(paths.at_once.size()) - 1);
}

}  // namespace

Evolution periodic_evolution(const Snapshots& snapshots, TimeScheme scheme, bool finds_density) {
  const SolveSettings& settings = snapshots.region().problem().solve;
  const Discretisation first = snapshots.at(snapshots.timeline().start());
  if (finds_density) {
    scheme = with_settled_density(scheme, [&](const TimeScheme& tried) {
      std::vector<double> times = Cycle(snapshots, tried).mean_times(first, tried.tolerance);
      for (double& time : times) time = std::log(time);
      return times;
    });
  }
  const Cycle cycle(snapshots, scheme);
  Evolution result = cycle_moments(cycle, first, scheme, settings.relative);
  if (settings.times.empty() && !settings.exit_points) return result;
  March march(snapshots, scheme);
  while (march.advance()) {
  }
  if (!march.is_stable()) result.moments.solve_error = INFINITY;
  for (std::size_t s = 0; s < starts_with_laws(snapshots.region().problem()); ++s)
    result.exit_laws.push_back(periodic_exit_laws(cycle, march.paths()[s]));
  for (std::size_t s = 0; s < result.starts.size() && !settings.times.empty(); ++s) {
    result.laws.push_back(periodic_law(cycle, march.paths()[s], result.starts[s], settings,
                                       krylov_share * scheme.tolerance));
  }
  return result;
}

Moments moments_at(const Evolution& periodic, double time) {
  const auto at_time = [&](const Vector& joined) {
    return joined.empty() ? joined
                          : field_at(joined, periodic.steps, radau(periodic.scheme.stages), time);
  };
  const Moments& all = periodic.moments;
  Moments moments{{},
                  {},
                  at_time(all.mean_time),
                  at_time(all.second_moment),
                  all.time_unit,
                  all.outcomes,
                  all.solve_error,
                  all.rewards};
  std::ranges::transform(all.earned, std::back_inserter(moments.earned), at_time);
  std::ranges::transform(all.probability, std::back_inserter(moments.probability), at_time);
  std::ranges::transform(all.weighted_time, std::back_inserter(moments.weighted_time), at_time);
  return moments;
}

}  // namespace dynkin::backward
