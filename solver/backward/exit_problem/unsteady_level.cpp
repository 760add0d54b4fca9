#include "solver/backward/exit_problem/unsteady_level.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/geometry/bisection.hpp"
#include "solver/backward/exit_problem/level_outcomes.hpp"

namespace dynkin::backward {

namespace {

constexpr int curve_points = 240;
/// Times are drawn on a linear scale if the last is at most this many times the first quantile.
constexpr double linear_range = 100;
/// With more left inside, a finer mesh would mend nothing.
constexpr double hopeless_remainder = 0.1;
constexpr double largest_time_share = 1e3;

double left_within(const ExitTimeLaw& law, double time) {
  const Eigen::VectorXd outcomes = law.within(time);
  return outcomes.head(outcomes.size() - 1).sum();
}

Estimate quantile_of(const ExitTimeLaw& law, double level, const std::optional<Estimate>& never) {
  if (never && 1 - never->value <= level) return {INFINITY};
  if (left_within(law, 0) >= level) return {0};
  if (!(left_within(law, law.last_time) >= level)) return {};
  const auto has_left = [&](double log_time) {
    return left_within(law, std::exp(log_time)) >= level;
  };
  const geometry::Bracket bracket{std::log(1e-12 * law.first_time), std::log(law.last_time)};
  const double time = std::exp(geometry::bisect(bracket, 56, has_left).holds);
  const double rise = left_within(law, 1.01 * time) - left_within(law, 0.99 * time);
  return {time, time * (1e-12 + 0.02 * law.error / std::abs(rise))};
}

StartOutcome with_law(StartOutcome start, const ExitTimeLaw& law, const SolveSettings& settings) {
  for (const double level : quantile_levels)
    start.quantiles.push_back({level, quantile_of(law, level, start.never)});
  for (const double time : settings.times) {
    const Eigen::VectorXd outcomes = law.within(time);
    for (int k = 0; k < std::ssize(start.exits); ++k) {
      start.exits[k].by_time.push_back(
          {outcomes[k], law.error * (settings.relative ? std::abs(outcomes[k]) : 1)});
    }
    start.survival.push_back({1 - left_within(law, time), law.error});
  }
  return with_inherited_errors(std::move(start));
}

ExitTimeCurve curve_of(const ExitTimeLaw& law, const SolveSettings& settings) {
  const double leaving = left_within(law, law.last_time);
  const double early = std::max(quantile_of(law, 0.05 * leaving, {}).value, law.first_time);
  const double late = 1.2 * quantile_of(law, 0.99 * leaving, {}).value;
  const double end = std::max({std::ranges::max(settings.times), late, law.first_time});
  ExitTimeCurve curve;
  for (int k = 1; k <= curve_points; ++k) {
    const double share = 1.0 * k / curve_points;
    curve.times.push_back(end > linear_range * early ? end * std::pow(early / end / 5, 1 - share)
                                                     : end * share);
    const Eigen::VectorXd outcomes = law.within(curve.times.back());
    curve.by_exit.resize(outcomes.size() - 1);
    for (int exit = 0; exit + 1 < outcomes.size(); ++exit)
      curve.by_exit[exit].push_back(std::clamp(outcomes[exit], 0.0, 1.0));
  }
  return curve;
}

StartOutcome with_remainder(StartOutcome start, const Remainder& left, const ExitTimeLaw* law,
                            std::span<const double> times) {
  if (left.probability == 0) return start;
  const double share = std::min(left.time, largest_time_share);
  const auto widen = [](Estimate& time, double factor) {
    if (std::isfinite(time.value)) time.error += factor * std::abs(time.value);
  };
  const double spread =
      std::hypot(start.mean_time.value, start.sd_time.value) / start.sd_time.value;
  widen(start.sd_time,
        std::min({share * spread * spread, std::sqrt(share) * spread, largest_time_share}));
  widen(start.mean_time, share);
  for (std::size_t k = 0; k < start.totals.size(); ++k)
    start.totals[k].error += share * start.total_sizes[k];
  if (start.never) start.never->error += left.probability;
  for (ExitOutcome& exit : start.exits) {
    widen(exit.mean_time, std::min(share / std::abs(exit.probability.value), largest_time_share));
    exit.probability.error += left.probability;
    const double missing = std::min(share / std::abs(exit.probability.value), largest_time_share);
    for (std::size_t i = 0; i < exit.mean_point.size(); ++i) {
      exit.mean_point[i].error += missing * exit.sd_point[i].value;
      widen(exit.sd_point[i], missing);
    }
  }
  for (std::size_t t = 0; t < times.size(); ++t) {
    if (times[t] <= law->last_time) continue;
    start.survival[t].error += left.probability;
    for (ExitOutcome& exit : start.exits) exit.by_time[t].error += left.probability;
  }
  return start;
}

/// Among those from `least` up.
double least_probability(const ExitLevel& level, double least) {
  double found = 1;
  const auto consider = [&](const Estimate& p) {
    if (std::abs(p.value) >= least) found = std::min(found, std::abs(p.value));
  };
  for (const StartOutcome& start : level.starts) {
    for (const ExitOutcome& exit : start.exits) {
      consider(exit.probability);
      if (level.relative) std::ranges::for_each(exit.by_time, consider);
    }
  }
  return found;
}

/// The tolerance for the moments' iterations. A conditional time is a ratio of moments, and the
/// variance a difference, though that of a time which is all but certain needs no digits.
double moment_tolerance(const ExitLevel& level, double tolerance) {
  constexpr double spare = 10;
  constexpr double certain_share = 1e-7;
  double needed =
      tolerance *
      std::min(spare * least_probability(level, tuning::errors.least_resolved_probability), 1.0);
  for (const StartOutcome& start : level.starts) {
    const double share = std::pow(start.sd_time.value / start.mean_time.value, 2);
    needed = std::min(needed, spare * (share < certain_share ? certain_share : share * tolerance));
  }
  return needed;
}

TimeScheme scheme_after(const ExitLevel& coarser, const SolveSettings& settings) {
  const Evolution& last = coarser.evolution.value();
  TimeScheme scheme = with_iteration_error(last.scheme.finer(last.steps), last.moments.solve_error,
                                           moment_tolerance(coarser, settings.tolerance));
  if (settings.relative) scheme.least_probability = least_probability(coarser, 1e-290);
  return scheme;
}

Evolution evolution_on(const Truncation& truncation, const Snapshots& snapshots,
                       const std::optional<ExitLevel>& coarser) {
  const SolveSettings& settings = truncation.region.problem().solve;
  const TimeScheme scheme =
      coarser ? scheme_after(*coarser, settings) : first_time_scheme(settings, truncation.rare);
  if (snapshots.timeline().ending() == Timeline::Ending::repeats)
    return periodic_evolution(snapshots, scheme, !coarser);
  return marched_evolution(snapshots, scheme, !coarser,
                           {truncation.goals.finite.variance, truncation.last_time});
}

/// What it costs that the formulas are read at rounded times, and a little after each switch.
double time_resolution(const Snapshots& snapshots) {
  constexpr double least = 1e-12;
  const double start = snapshots.timeline().start();
  return least + (just_after(start) - start) / snapshots.pace();
}

bool has_failed(const Evolution& evolution) { return !(evolution.moments.solve_error < 0.1); }

Remainder largest_remainder(const ExitLevel& level) {
  Remainder largest;
  if (!level.evolution) return largest;
  for (const auto& [probability, time] : level.evolution->remainders)
    largest = {std::max(largest.probability, probability), std::max(largest.time, time)};
  return largest;
}

}  // namespace

ExitLevel solve_unsteady_level(const Truncation& truncation, MeshLevel mesh,
                               const std::optional<ExitLevel>& coarser) {
  const SolveSettings& settings = truncation.region.problem().solve;
  const Snapshots snapshots = snapshots_of(truncation, mesh);
  ExitLevel level;
  level.mesh = std::move(mesh);
  level.mesh.discretisation = snapshots.at(snapshots.timeline().start());
  const Evolution& evolution =
      level.evolution.emplace(evolution_on(truncation, snapshots, coarser));
  level.mesh.factors_held = evolution.factors_held;
  level.mesh.is_last =
      has_failed(evolution) ||
      (settings.times.empty() && largest_remainder(level).probability > hopeless_remainder);
  level.moments.time_unit = evolution.moments.time_unit;
  level.moments.solve_error = evolution.moments.solve_error + time_resolution(snapshots);
  level.linear_solver = "gmres with subtraction-free lu";
  level.relative = level.keeps_relative_accuracy = settings.relative;
  level.finite = truncation.goals.finite;
  level.reached = evolution.reached;
  level.tolerance = settings.tolerance;
  level.endless = evolution.endless;
  level.starts = start_outcomes(level, verdicts_of(truncation), evolution.starts);
  for (std::size_t s = 0; s < level.starts.size(); ++s) {
    if (s < starts_with_laws(truncation.region.problem()))
      level.starts[s] = with_laws(std::move(level.starts[s]), evolution.exit_laws[s]);
    const ExitTimeLaw* law = evolution.laws.empty() ? nullptr : &evolution.laws[s];
    if (law != nullptr) {
      level.starts[s] = with_law(std::move(level.starts[s]), *law, settings);
      level.law.curves.push_back(curve_of(*law, settings));
    }
    level.starts[s] =
        with_remainder(std::move(level.starts[s]), evolution.remainders[s], law, settings.times);
  }
  return level;
}

double remaining_time_share(const ExitLevel& level) {
  return std::min(largest_remainder(level).time, largest_time_share);
}

std::optional<std::string> unsteady_failure(const Truncation& truncation, const ExitLevel& level) {
  if (level.evolution && has_failed(*level.evolution)) {
    return fmt::format(
        "the steps in time have failed on {}: the scheme has a growing mode, or several attractors "
        "hold paths for too many periods to tell apart",
        size_text(level.mesh.discretisation));
  }
  const Remainder left = largest_remainder(level);
  const double tolerance = truncation.region.problem().solve.tolerance;
  if (std::max(left.probability, level.finite.mean ? left.time : 0) <= tolerance / 10)
    return std::nullopt;
  const std::vector<Range>& steps = level.evolution.value().steps;
  return fmt::format(
      "the march in time stopped at t = {:.4g}, after {} steps, with the chance {:.3g} still "
      "inside, "
      "which the answers lack. If the model repeats, set model.period; otherwise add an exit such "
      "as \"t >= {:.2g}\"",
      steps.back().upper, steps.size(), std::min(left.probability, 1.0),
      std::lerp(steps.front().lower, steps.back().upper, 0.5));
}

}  // namespace dynkin::backward
