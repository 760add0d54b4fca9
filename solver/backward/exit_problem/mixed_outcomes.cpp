#include "solver/backward/exit_problem/mixed_outcomes.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/stencil.hpp"
#include "models/geometry/bisection.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/exit_problem/answers.hpp"
#include "solver/backward/generator/rewards.hpp"

namespace dynkin::backward {

namespace {

using Parts = std::span<const WeightedOutcome>;

/// Of one quantity, in one part of a mixture.
struct MeanAndSd {
  Estimate mean;
  Estimate sd;
};
using WeightedSpreads = std::vector<std::pair<double, MeanAndSd>>;

template <class Weighted, class Select>
Estimate weighted_mean(const Weighted& parts, const Select& select) {
  Estimate sum{0, 0};
  for (const auto& [weight, part] : parts) {
    const Estimate own = select(part);
    sum = {sum.value + weight * own.value, sum.error + weight * own.error};
  }
  return sum;
}

/// The variance is the mean of sd^2 + (mean - overall mean)^2.
Estimate mixed_sd(const WeightedSpreads& parts, double mean) {
  if (!std::isfinite(mean)) return {mean};
  double unit = std::abs(mean);  // keeps the squares of very long times finite
  for (const auto& [weight, part] : parts) {
    unit = std::max(unit, std::abs(part.mean.value));
    if (std::isfinite(part.sd.value)) unit = std::max(unit, part.sd.value);
  }
  if (unit == 0) return {0, 0};
  const auto square = [unit](double value, double error) {
    return Estimate{std::pow(value / unit, 2), (2 * std::abs(value) + error) / unit * error / unit};
  };
  const auto [variance, error] = weighted_mean(parts, [&](const MeanAndSd& part) {
    const Estimate within = square(part.sd.value, part.sd.error);
    const Estimate between = square(part.mean.value - mean, part.mean.error);
    return Estimate{within.value + between.value, within.error + between.error};
  });
  if (std::isinf(variance)) return {INFINITY};
  const double sd = std::sqrt(variance);
  return {unit * sd, unit * std::min(std::sqrt(error), error / (2 * sd))};
}

/// A part whose chance of the exit is too small to have a time adds only to the error.
Estimate mixed_conditional_time(Parts parts, std::size_t exit, const Estimate& probability) {
  if (!(probability.value > 3 * probability.error)) return {};
  double chance = 0;
  double sum = 0;
  for (const auto& [weight, outcome] : parts) {
    const ExitOutcome& own = outcome.exits[exit];
    if (std::isnan(own.mean_time.value) || own.probability.value == 0) continue;
    chance += weight * own.probability.value;
    sum += weight * own.probability.value * own.mean_time.value;
  }
  Estimate time{sum / chance, 0};
  if (!std::isfinite(time.value)) return time;
  for (const auto& [weight, outcome] : parts) {
    const Estimate& p = outcome.exits[exit].probability;
    const Estimate& own = outcome.exits[exit].mean_time;
    const double overall = std::isfinite(outcome.mean_time.value) ? outcome.mean_time.value : 0;
    const double shift = std::isfinite(own.value)
                             ? p.value * own.error + p.error * std::abs(own.value - time.value)
                             : (p.value + p.error) * std::max(time.value, overall);
    time.error += weight * shift / chance;
  }
  return time;
}

/// The mean and the standard deviation of one variable at an exit. A part whose chance of the exit
/// is too small to have them adds only to the errors.
MeanAndSd mixed_point(Parts parts, std::size_t exit, std::size_t variable,
                      const Estimate& probability) {
  if (!(probability.value > 3 * probability.error)) return {};
  WeightedSpreads known;
  double chance = 0;
  for (const auto& [weight, outcome] : parts) {
    const ExitOutcome& own = outcome.exits[exit];
    if (std::isinf(own.sd_point[variable].value)) return {{}, {INFINITY}};
    if (std::isnan(own.mean_point[variable].value)) continue;
    known.push_back(
        {weight * own.probability.value, {own.mean_point[variable], own.sd_point[variable]}});
    chance += known.back().first;
  }
  if (known.empty()) return {};
  for (auto& [weight, part] : known) weight /= chance;
  const double first = known.front().second.mean.value;
  Estimate mean = weighted_mean(known, [&](const MeanAndSd& part) {
    return Estimate{part.mean.value - first, part.mean.error};
  });
  mean.value += first;
  Estimate sd = mixed_sd(known, mean.value);
  const double doubt = (probability.error + std::abs(probability.value - chance)) / chance;
  mean.error += doubt * sd.value;
  sd.error += doubt * sd.value;
  return {mean, sd};
}

ExitLaw mixed_law(Parts parts, std::size_t exit) {
  ExitLaw all;
  for (const auto& [weight, outcome] : parts) {
    const ExitLaw& own = outcome.exits[exit].law;
    all.points.insert(all.points.end(), own.points.begin(), own.points.end());
    for (const double chance : own.probability) all.probability.push_back(weight * chance);
  }
  return all;
}

}  // namespace

StartOutcome mixed_outcome(Parts parts) {
  using Part = const StartOutcome&;
  StartOutcome all = parts.front().outcome;
  if (parts.size() == 1) return all;
  all.mean_time = weighted_mean(parts, [](Part part) { return part.mean_time; });
  WeightedSpreads times;
  for (const auto& [weight, part] : parts)
    times.push_back({weight, {part.mean_time, part.sd_time}});
  all.sd_time = mixed_sd(times, all.mean_time.value);
  if (std::ranges::any_of(parts, [](const auto& part) { return part.outcome.never.has_value(); }))
    all.never = weighted_mean(parts, [](Part part) { return part.never.value_or(Estimate{0}); });
  for (std::size_t t = 0; t < all.survival.size(); ++t)
    all.survival[t] = weighted_mean(parts, [t](Part part) { return part.survival[t]; });
  for (std::size_t k = 0; k < all.exits.size(); ++k) {
    ExitOutcome& exit = all.exits[k];
    exit.probability = weighted_mean(parts, [k](Part part) { return part.exits[k].probability; });
    exit.mean_time = mixed_conditional_time(parts, k, exit.probability);
    for (std::size_t t = 0; t < exit.by_time.size(); ++t)
      exit.by_time[t] =
          weighted_mean(parts, [k, t](Part part) { return part.exits[k].by_time[t]; });
    for (std::size_t i = 0; i < exit.mean_point.size(); ++i) {
      const auto [mean, sd] = mixed_point(parts, k, i, exit.probability);
      exit.mean_point[i] = mean;
      exit.sd_point[i] = sd;
    }
    exit.law = mixed_law(parts, k);
  }
  for (std::size_t k = 0; k < all.totals.size(); ++k) {
    all.totals[k] = weighted_mean(parts, [k](Part part) { return part.totals[k]; });
    all.total_sizes.resize(all.totals.size());
    all.total_sizes[k] =
        weighted_mean(parts, [k](Part part) { return Estimate{total_size(part, k)}; }).value;
  }
  for (TimeQuantile& quantile : all.quantiles) quantile.time = {};
  return all;
}

Estimate quantile_from_survival(std::span<const double> times, std::span<const Estimate> survival,
                                double level) {
  constexpr int points = 8;
  const double left = 1 - level;
  const auto after =
      std::ranges::find_if(survival, [&](const Estimate& each) { return each.value <= left; });
  if (std::ssize(times) < points || after == survival.begin() || after == survival.end()) return {};
  const auto k = static_cast<double>(after - survival.begin());
  std::vector<double> values;
  for (const Estimate& each : survival) values.push_back(each.value);
  const auto has_left = [&](double at) { return mesh::interpolated(values, at, points) <= left; };
  const double index = geometry::bisect({k - 1, k}, 45, has_left).holds;
  const double miss = std::max(after->error, after[-1].error) +
                      std::abs(mesh::interpolated(values, index, points - 2) - left);
  const double log_step = std::log(times[1] / times[0]);
  const double time = times[0] * std::exp(index * log_step);
  return {time, time * log_step * miss / (after[-1].value - after->value)};
}

CheckedOutcome checked_outcome(StartOutcome outcome, const StartOutcome& check,
                               const SolveSettings& settings) {
  double largest = 0;
  const auto compare = [&](Estimate& answer, const Estimate& other, double scale) {
    const double difference = std::abs(answer.value - other.value);
    if (!std::isfinite(difference) || difference == 0) return;
    const double allowed = settings.tolerance * scale;
    if (answer.error <= allowed || difference > answer.error)
      largest = std::max(largest, difference / allowed);
    answer.error = std::hypot(answer.error, difference);
  };
  const auto probability = [&](Estimate& answer, const Estimate& other) {
    compare(answer, other, settings.relative ? std::max(answer.value, other.value) : 1);
  };
  compare(outcome.mean_time, check.mean_time, outcome.mean_time.value);
  compare(outcome.sd_time, check.sd_time, outcome.sd_time.value);
  if (outcome.never) probability(*outcome.never, check.never.value_or(Estimate{0}));
  for (std::size_t k = 0; k < outcome.exits.size(); ++k) {
    ExitOutcome& exit = outcome.exits[k];
    const bool is_resolved = exit.probability.value >= tuning::errors.least_resolved_probability;
    probability(exit.probability, check.exits[k].probability);
    compare(exit.mean_time, check.exits[k].mean_time,
            is_resolved ? exit.mean_time.value : INFINITY);
    for (std::size_t t = 0; t < exit.by_time.size(); ++t)
      probability(exit.by_time[t], check.exits[k].by_time[t]);
    for (std::size_t i = 0; i < exit.mean_point.size(); ++i) {
      const auto [of_mean, of_sd] =
          exit_point_scales(exit.mean_point[i].value, exit.sd_point[i].value, settings.tolerance);
      const bool varies = exit.sd_point[i].value > settings.tolerance * of_mean;
      compare(exit.mean_point[i], check.exits[k].mean_point[i], is_resolved ? of_mean : INFINITY);
      compare(exit.sd_point[i], check.exits[k].sd_point[i],
              is_resolved && varies ? of_sd : INFINITY);
    }
  }
  for (std::size_t k = 0; k < outcome.totals.size(); ++k)
    compare(outcome.totals[k], check.totals[k], total_size(outcome, k));
  for (std::size_t t = 0; t < outcome.survival.size(); ++t)
    compare(outcome.survival[t], check.survival[t], 1);
  for (std::size_t q = 0; q < outcome.quantiles.size(); ++q)
    compare(outcome.quantiles[q].time, check.quantiles[q].time, INFINITY);
  return {std::move(outcome), largest};
}

}  // namespace dynkin::backward
