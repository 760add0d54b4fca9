#include "solver/backward/unsteady/backward_fields.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/generator/stopped_system.hpp"
#include "solver/backward/unsteady/cycle.hpp"

namespace dynkin::backward {

namespace {

/// A node at which more than this outlasts the march has no answer.
constexpr double largest_remainder = 1e-2;
constexpr double loosest_field_iteration = 1e-4;
/// Summed over solve.times.
constexpr double most_field_periods = 200;

Precision field_precision(const Snapshots& snapshots, const Evolution& evolution) {
  return {snapshots.region().problem().solve.tolerance / 10, evolution.scheme.keeps_digits};
}

Moments final_moments(const Snapshots& snapshots, const Evolution& evolution) {
  const Timeline& timeline = snapshots.timeline();
  const double end = evolution.steps.empty() ? timeline.start() : evolution.steps.back().upper;
  const Discretisation last = snapshots.at(end);
  const Generator& generator = last.generator;
  const Vector zeros(generator.matrix.rows());
  if (timeline.ending() == Timeline::Ending::settles && end >= timeline.end()) {
    Moments steady = evolution.moments;
    steady.probability.back().resize(zeros.size());
    return steady;
  }
  Moments moments{{},
                  {static_cast<std::size_t>(generator.exit_count), zeros},
                  zeros,
                  zeros,
                  evolution.moments.time_unit};
  for (int k = 0; k <= generator.exit_count; ++k)
    moments.probability.push_back(stopped_shares(generator, k));
  moments.rewards = rewards_of(last.payoffs, 0);
  moments.earned.assign(moments.rewards.size(), zeros);
  return moments;
}

/// The equations of moments.hpp and those of the totals, each with -d/dt added.
Moments stepped_back(const TimeStep& step, Moments moments, const Precision& precision) {
  const auto solve = [&](const Vector& source, Vector& field) {
    Vector stages = step.solve_backward(source, field, precision).value;
    std::ranges::copy(step.earliest(stages), field.begin());
    return stages;
  };
  Vector mean_time(step.size());
  for (int k = 0; k < step.outcomes(); ++k) {
    const Vector probability = solve(step.rates_into(k), moments.probability[k]);
    if (k == step.outcomes() - 1) break;
    const Vector time = solve(step.on_live_rows(probability), moments.weighted_time[k]);
    std::ranges::transform(mean_time, time, mean_time.begin(), std::plus());
  }
  solve(step.on_live_rows(mean_time, 2 / moments.time_unit), moments.second_moment);
  for (std::size_t k = 0; k < moments.rewards.size(); ++k) {
    if (moments.rewards[k].kind == Reward::Kind::total)
      solve(reward_rates(step.reward_stages(), moments.rewards[k]), moments.earned[k]);
  }
  std::ranges::copy(step.earliest(mean_time), moments.mean_time.begin());
  return moments;
}

Moments without_unfinished_nodes(Moments moments) {
  for (std::size_t i = 0; i < moments.mean_time.size(); ++i) {
    double missing = 1;
    for (const Vector& probability : moments.probability) missing -= probability[i];
    if (std::abs(missing) < largest_remainder) continue;
    moments.mean_time[i] = moments.second_moment[i] = NAN;
    for (Vector& field : moments.probability) field[i] = NAN;
    for (Vector& field : moments.weighted_time) field[i] = NAN;
    for (Vector& field : moments.earned) field[i] = NAN;
  }
  return moments;
}

std::vector<Vector> stepped_back(const TimeStep& step, std::vector<Vector> by_exit,
                                 const Precision& precision) {
  for (int k = 0; k < std::ssize(by_exit); ++k) {
    const Vector stages = step.solve_backward(step.rates_into(k), by_exit[k], precision).value;
    std::ranges::copy(step.earliest(stages), by_exit[k].begin());
  }
  return by_exit;
}

}  // namespace

Moments marched_moments(const Snapshots& snapshots, const Evolution& evolution) {
  Moments moments = final_moments(snapshots, evolution);
  for (std::size_t n = evolution.steps.size(); n-- > 0;) {
    Precision precision = field_precision(snapshots, evolution);
    if (!precision.keeps_digits)  // few paths meet what a late step leaves
      precision.tolerance = std::min(precision.tolerance / std::min(evolution.inside[n], 1.0),
                                     loosest_field_iteration);
    moments = stepped_back({snapshots, evolution.steps[n], radau(evolution.scheme.stages)},
                           std::move(moments), precision);
  }
  const bool may_stay = largest_magnitude(Sharing::alone, moments.probability.back()) > 0;
  moments.outcomes = static_cast<int>(moments.weighted_time.size()) + (may_stay ? 1 : 0);
  return without_unfinished_nodes(std::move(moments));
}

std::vector<std::vector<Vector>> fields_within_times(const Snapshots& snapshots,
                                                     const Evolution& evolution) {
  const std::vector<double>& times = snapshots.region().problem().solve.times;
  const Timeline& timeline = snapshots.timeline();
  const bool repeats = timeline.ending() == Timeline::Ending::repeats;
  const double period = timeline.end() - timeline.start();
  const Precision precision = field_precision(snapshots, evolution);
  if (times.empty() ||
      (repeats && std::reduce(times.begin(), times.end()) > most_field_periods * period))
    return {};
  std::vector<std::vector<Vector>> fields;
  for (const double time : times) {
    const Generator generator = snapshots
                                    .at(std::min(timeline.start() + time,
                                                 repeats ? INFINITY : evolution.steps.back().upper))
                                    .generator;
    fields.emplace_back();
    for (int k = 0; k < generator.exit_count; ++k)
      fields.back().push_back(stopped_shares(generator, k));
  }
  const auto step_back = [&](const TimeStep& step, double earlier_years) {
    const double middle = std::midpoint(step.times().lower, step.times().upper) - timeline.start();
    for (std::size_t t = 0; t < times.size(); ++t) {
      if (middle + earlier_years < times[t])
        fields[t] = stepped_back(step, std::move(fields[t]), precision);
    }
  };
  if (repeats) {
    const Cycle cycle(snapshots, evolution.scheme);
    for (int year = static_cast<int>(std::ranges::max(times) / period); year >= 0; --year) {
      for (auto step = cycle.steps().rbegin(); step != cycle.steps().rend(); ++step)
        step_back(*step, year * period);
    }
    return fields;
  }
  for (auto step = evolution.steps.rbegin(); step != evolution.steps.rend(); ++step) {
    if (step->lower < timeline.start() + std::ranges::max(times))
      step_back({snapshots, *step, radau(evolution.scheme.stages)}, 0);
  }
  return fields;
}

}  // namespace dynkin::backward
