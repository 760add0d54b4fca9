#include "solver/backward/exit_level.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/capacity.hpp"
#include "solver/backward/transfer.hpp"

namespace dynkin {

namespace {

constexpr double least_resolved_probability = 0.01;
constexpr double time_round_off = 2e-11;
constexpr double certainly_positive = 1e-7;

Moments guess_from(const ExitLevel* coarser, const Discretisation& fine) {
  if (coarser == nullptr || fine.method != LinearMethod::multigrid) return {};
  const Transfer transfer(coarser->rung.discretisation, fine, fine.owned);
  const Moments& known = coarser->moments;
  Moments guess{{}, {}, {}, transfer(known.second_moment), known.time_unit};
  for (const Vector& field : known.probability)
    guess.probability.push_back(field.empty() ? field : transfer(field));
  for (const Vector& field : known.weighted_time) guess.weighted_time.push_back(transfer(field));
  return guess;
}

void solve_steady(ExitLevel& level, const ExitLevel* coarser, double tolerance) {
  Discretisation& discretisation = level.rung.discretisation;
  const auto attempt = [&] {
    const LinearSystem system(discretisation.generator.matrix, discretisation.method);
    level.moments = solve_moments(discretisation, system, guess_from(coarser, discretisation));
    level.linear_solver = system.description();
    level.keeps_relative_accuracy = system.keeps_relative_accuracy();
  };
  const Site cells{discretisation.nodes()[0] - 1, discretisation.nodes()[1] - 1};
  if (is_subtraction_free(discretisation.method) ||
      !fits_in_memory(
          estimated_bytes(cells, discretisation.order, LinearMethod::subtraction_free))) {
    return attempt();
  }
  try {
    attempt();
    if (level.moments.solve_error < std::max(tolerance / 10, 1e-8)) return;
  } catch (const LinearSolveError&) {
    level.moments = {};
  }
  discretisation.method = LinearMethod::subtraction_free;
  attempt();
}

/// Values, with the errors of the cut-off and the linear solve.
StartOutcome outcome_at(const ExitLevel& level, const StartMoments& moments, bool may_stay) {
  const double cut = level.rung.cut_error;
  // A solver that has lost its first digit may have lost the order of magnitude too.
  const double solve = level.moments.solve_error < 0.1 ? level.moments.solve_error : INFINITY;
  const auto probability = [&](double value) {
    const double size = std::abs(value);
    return Estimate{value,
                    cut * (level.relative ? size : std::max(size, least_resolved_probability)) +
                        solve * (level.keeps_relative_accuracy ? size : 1)};
  };
  StartOutcome start;
  if (may_stay) start.never = probability(moments.probability.back());
  for (std::size_t k = 0; k < moments.weighted_time.size(); ++k) {
    ExitOutcome exit{probability(moments.probability[k]), {INFINITY}, {}};
    if (level.finite.conditional[k] != 0) {
      const double time = moments.weighted_time[k] / moments.probability[k];
      exit.mean_time = {time, 2 * std::abs(time * exit.probability.error / moments.probability[k])};
    }
    start.exits.push_back(exit);
  }
  start.mean_time = start.sd_time = {INFINITY};
  const double mean = moments.mean_time;
  if (level.finite.mean && !may_stay) start.mean_time = {mean, (cut + 2 * solve) * std::abs(mean)};
  if (level.finite.variance && !may_stay) {
    const double sd = standard_deviation(mean, moments.second_moment, level.moments.time_unit);
    const double share = 3 * (cut + 2 * solve);  // of mean^2 + sd^2, in the variance
    const double size = std::hypot(mean, sd);
    start.sd_time = {sd, size * std::min(share * size / (2 * sd), std::sqrt(share))};
  }
  return start;
}

void add_to_time_errors(StartOutcome& start) {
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
}

}  // namespace

ExitLevel solve_exit_level(const Survey& survey, Rung rung, const ExitLevel* coarser) {
  const Case& problem = survey.region.problem();
  ExitLevel level;
  level.rung = std::move(rung);
  level.relative = problem.solve.relative;
  const bool is_exact = level.rung.expectation.levels_needed == 1;
  level.finite = is_exact ? FiniteMoments{true, true, std::vector<char>(problem.exits.size(), 1)}
                          : survey.aims.finite;
  solve_steady(level, coarser, problem.solve.tolerance);

  const Discretisation& discretisation = level.rung.discretisation;
  for (int k = 0; k < discretisation.generator.exit_count; ++k) {
    level.reached.push_back(discretisation.generator.reaches(k) ? 1 : 0);
  }
  const std::vector<StartMoments> moments = moments_at_starts(discretisation, level.moments);
  level.overflow = discretisation.order == 0 && level.keeps_relative_accuracy && overflows(moments);
  for (std::size_t s = 0; s < moments.size(); ++s) {
    // High-order stencils reach across to traps that the process cannot; the monotone pilot knows.
    const double never = moments[s].probability.back();
    const bool may_stay =
        discretisation.grid ? survey.may_stay[s] != 0 || never > certainly_positive : never > 0;
    level.starts.push_back(outcome_at(level, moments[s], may_stay));
  }
  if (!problem.solve.times.empty() && !level.overflow) {
    level.law = solve_time_law(discretisation, problem.solve, survey.last_time, level.starts);
    std::ranges::for_each(level.starts, add_to_time_errors);
  }
  return level;
}

std::vector<Quantity> ExitLevel::quantities() {
  std::vector<Quantity> list;
  const auto add_probability = [&](Estimate& p, bool required) {
    list.push_back({&p, relative ? p.value : 1, required && !(relative && p.value == 0)});
  };
  const auto add_time = [&](Estimate& time, double scale, bool required) {
    list.push_back({&time, scale, required && !std::isinf(time.value)});
  };
  for (StartOutcome& start : starts) {
    add_time(start.mean_time, start.mean_time.value, true);
    // A nearly certain time has a spread that is mere round-off beside it.
    add_time(start.sd_time, start.sd_time.value,
             !(start.sd_time.value + start.sd_time.error < 1e-3 * start.mean_time.value));
    list.push_back({});
    if (start.never) list.back() = {&*start.never, relative ? start.never->value : 1, true};
    for (ExitOutcome& exit : start.exits) {
      add_probability(exit.probability, true);
      add_time(exit.mean_time, exit.mean_time.value,
               exit.probability.value >= least_resolved_probability);
      for (Estimate& probability : exit.by_time) add_probability(probability, true);
    }
    for (Estimate& survival : start.survival) list.push_back({&survival, 1, true});
    for (TimeQuantile& quantile : start.quantiles)
      add_time(quantile.time, quantile.time.value, false);
  }
  return list;
}

std::vector<StartOutcome> presentable(const ExitLevel& level) {
  std::vector<StartOutcome> starts = level.starts;
  // An absolute tolerance claims nothing below the last digit of 1.
  const double least_error = level.relative ? 0 : 1e-16;
  const auto confine = [&](Estimate& p) {
    p = {std::clamp(p.value, 0.0, 1.0), p.error == 0 ? 0 : std::clamp(p.error, least_error, 1.0)};
  };
  const auto drop_if_noise = [](Estimate& time) {
    if (std::isinf(time.value)) time = {INFINITY};
    if (!(time.value >= 0)) time = {};
  };
  for (StartOutcome& start : starts) {
    if (start.never) confine(*start.never);
    std::ranges::for_each(start.survival, confine);
    for (ExitOutcome& exit : start.exits) {
      if (!(exit.probability.value > 3 * exit.probability.error)) exit.mean_time = {};
      confine(exit.probability);
      drop_if_noise(exit.mean_time);
      std::ranges::for_each(exit.by_time, confine);
    }
    drop_if_noise(start.mean_time);
    drop_if_noise(start.sd_time);
    for (TimeQuantile& quantile : start.quantiles) drop_if_noise(quantile.time);
  }
  return starts;
}

}  // namespace dynkin
