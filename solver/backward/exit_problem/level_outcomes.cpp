#include "solver/backward/exit_problem/level_outcomes.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/exit_problem/answers.hpp"
#include "solver/backward/exit_problem/reward_outcomes.hpp"

namespace dynkin::backward {

namespace {

/// Of a probability by time, relative.
constexpr double time_round_off = 2e-11;
/// A chance of never leaving above this counts, whatever the pilot says.
constexpr double certainly_positive = 1e-7;
/// A solver that has lost its first digit may have lost the order of magnitude too.
constexpr double largest_solve_error = 0.1;
/// What is conditional on an exit is given only if its probability is this many errors above 0.
constexpr double least_significance = 3;

/// High-order stencils reach across to traps that the process cannot; the monotone pilot knows. But
/// the pilot mixes a chain's residue classes, which its lattice keeps apart.
bool may_never_leave(const Discretisation& discretisation, double never, bool by_pilot) {
  if (discretisation.is_whole_lattice()) return never > 0;
  const bool is_cut_off = discretisation.collocation &&
                          discretisation.collocation->period != GridIndex{1, 1} && never == 0;
  return (by_pilot && !is_cut_off) || never > certainly_positive;
}

/// The cut-off's errors. A slow tail of one moment is no error of those below it.
TailErrors cut_off_errors(const ExitLevel& level, const TailErrors& tail, double never) {
  const double all = level.mesh.truncation_error;
  const double trapped = level.finite.is_sure ? tuning::truncation.safety * std::abs(never) : 0;
  const auto with_tail = [&](double own) {
    return trapped + std::min(all, own + std::max(all - tail.variance, 0.0));
  };
  return {with_tail(tail.probability), with_tail(tail.time), trapped + all,
          with_tail(0) + tail.rewards};
}

/// Relative.
double linear_solve_error(const ExitLevel& level) {
  const std::optional<Collocation>& lattice = level.mesh.discretisation.collocation;
  return level.moments.solve_error < largest_solve_error
             ? level.moments.solve_error + (lattice ? lattice->round_off : 0)
             : INFINITY;
}

/// The standard deviation, if T and M have this relative error. The variance then errs by at most
/// 3 error M, and its root by that over 2 sd, or by the root of that.
Estimate deviation_of_time(const StartMoments& moments, double time_unit, double error) {
  const double sd = standard_deviation(moments.mean_time, moments.second_moment, time_unit);
  const double share = 3 * error;
  const double size = std::hypot(moments.mean_time, sd);
  return {sd, size * std::min(share * size / (2 * sd), std::sqrt(share))};
}

StartOutcome outcome_at(const ExitLevel& level, const StartMoments& moments, const TailErrors& cut,
                        bool may_stay) {
  const double solve = linear_solve_error(level);
  const auto scale_of = [&](double size) {
    return level.relative ? size : std::max(size, tuning::errors.least_resolved_probability);
  };
  // Any exit might have had the paths that the cut-off traps.
  const double held_back =
      level.finite.is_sure && !level.relative ? std::abs(moments.probability.back()) : 0;
  const auto probability = [&](double value) {
    const double size = std::abs(value);
    return Estimate{value, std::max(cut.probability * scale_of(size), held_back) +
                               solve * (level.keeps_relative_accuracy ? size : 1)};
  };
  StartOutcome start;
  if (may_stay) start.never = probability(moments.probability.back());
  for (std::size_t k = 0; k < moments.weighted_time.size(); ++k) {
    ExitOutcome exit{probability(moments.probability[k]), {INFINITY}, {}};
    if (level.finite.conditional[k] != 0) {
      const double time = moments.weighted_time[k] / moments.probability[k];
      const double size = std::abs(moments.probability[k]);
      const double share = exit.probability.error / size;
      const double tail = (cut.time - cut.probability) * scale_of(size) / size;
      exit.mean_time = {time, std::abs(time) * (2 * share + (tail > 0 ? tail : 0))};
    }
    start.exits.push_back(exit);
  }
  start.mean_time = start.sd_time = {INFINITY};
  if (level.finite.mean && !may_stay)
    start.mean_time = {moments.mean_time, (cut.time + 2 * solve) * std::abs(moments.mean_time)};
  if (level.finite.variance && !may_stay)
    start.sd_time = deviation_of_time(moments, level.moments.time_unit, cut.variance + 2 * solve);
  return with_reward_outcomes(
      std::move(start), moments,
      {level.finite.divergent, level.endless, cut.rewards, solve, level.tolerance});
}

/// With probabilities within [0, 1], and nulls for what is mere noise.
StartOutcome without_noise(StartOutcome start, bool is_relative) {
  // An absolute tolerance claims nothing below the last digit of 1.
  const double least_error = is_relative ? 0 : 1e-16;
  const auto confine = [&](Estimate& p) {
    p = {std::clamp(p.value, 0.0, 1.0), p.error == 0 ? 0 : std::clamp(p.error, least_error, 1.0)};
  };
  const auto drop_if_noise = [](Estimate& time) {
    if (std::isinf(time.value)) time = {INFINITY};
    if (!(time.value >= 0)) time = {};
  };
  if (start.never) confine(*start.never);
  std::ranges::for_each(start.survival, confine);
  for (ExitOutcome& exit : start.exits) {
    if (!(exit.probability.value > least_significance * exit.probability.error)) {
      exit.mean_time = {};
      std::ranges::fill(exit.mean_point, Estimate{});
      std::ranges::fill(exit.sd_point, Estimate{});
      exit.law = {};
    }
    // No goal has kept the cut-off far enough out for such a law.
    if (std::ranges::any_of(exit.sd_point, [](const Estimate& sd) { return std::isinf(sd.value); }))
      exit.law = {};
    confine(exit.probability);
    drop_if_noise(exit.mean_time);
    std::ranges::for_each(exit.by_time, confine);
  }
  drop_if_noise(start.mean_time);
  drop_if_noise(start.sd_time);
  for (TimeQuantile& quantile : start.quantiles) drop_if_noise(quantile.time);
  return start;
}

}  // namespace

std::vector<StartOutcome> start_outcomes(const ExitLevel& level, const PilotVerdicts& pilots,
                                         std::span<const StartMoments> moments) {
  const Discretisation& discretisation = level.mesh.discretisation;
  std::vector<StartOutcome> starts;
  for (std::size_t s = 0; s < moments.size(); ++s) {
    const double never = moments[s].probability.back();
    const bool may_stay =
        !level.finite.is_sure && may_never_leave(discretisation, never, pilots.may_stay[s] != 0);
    starts.push_back(
        outcome_at(level, moments[s], cut_off_errors(level, pilots.tail, never), may_stay));
  }
  return starts;
}

StartOutcome with_inherited_errors(StartOutcome start) {
  for (ExitOutcome& exit : start.exits) {
    for (std::size_t t = 0; t < exit.by_time.size(); ++t) {
      const double share = exit.by_time[t].value / exit.probability.value;
      const double inherited = share > 0 ? exit.probability.error * std::min(share, 1.0) : 0;
      const double error = inherited + time_round_off * std::abs(exit.by_time[t].value);
      exit.by_time[t].error += error;
      start.survival[t].error += error;
    }
  }
  const double relative = start.mean_time.error / start.mean_time.value;
  for (TimeQuantile& quantile : start.quantiles) {
    if (std::isfinite(quantile.time.value)) quantile.time.error += relative * quantile.time.value;
  }
  return start;
}

std::vector<StartOutcome> reported_outcomes(const ExitLevel& level,
                                            std::span<const Estimate> best) {
  std::vector<StartOutcome> starts = level.starts;
  const std::vector<Answer> answers =
      all_answers(starts, level.relative, level.tolerance, level.parameter_scales);
  for (std::size_t k = 0; k < std::min(answers.size(), best.size()); ++k) {
    if (answers[k].place != nullptr) *answers[k].place = sharper(*answers[k].place, best[k]);
  }
  for (StartOutcome& start : starts) start = without_noise(std::move(start), level.relative);
  return starts;
}

StartOutcome with_trusted_errors(StartOutcome start, double tail) {
  const auto [mean, error] = start.mean_time;
  if (std::isinf(mean) || error <= (tuning::stopping.unsettled_error + tail) * mean) return start;
  const std::vector<double> scales(start.derivatives.size(), 1);
  for (const Answer& answer : all_answers({&start, 1}, false, 1, scales)) {
    if (answer.place != nullptr && std::isfinite(answer.place->value))
      answer.place->error = INFINITY;
  }
  return start;
}

}  // namespace dynkin::backward
