#include "solver/backward/exit_problem/exit_level.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/exit_problem/answers.hpp"
#include "solver/backward/exit_problem/derivative_outcomes.hpp"
#include "solver/backward/exit_problem/reward_outcomes.hpp"
#include "solver/backward/exit_problem/unsteady_level.hpp"
#include "solver/backward/generator/capacity.hpp"
#include "solver/backward/generator/transfer.hpp"

namespace dynkin::backward {

namespace {

constexpr double time_round_off = 2e-11;
constexpr double certainly_positive = 1e-7;
constexpr double least_resolved_probability = tuning::errors.least_resolved_probability;

Moments guess_from(const std::optional<ExitLevel>& coarser, const Discretisation& fine) {
  if (!coarser) return {};
  const Transfer transfer(coarser->mesh.discretisation, fine, fine.owned);
  const Moments& known = coarser->moments;
  Moments guess{{}, {}, {}, transfer(known.second_moment), known.time_unit};
  for (const Vector& field : known.probability)
    guess.probability.push_back(field.empty() ? field : transfer(field));
  for (const Vector& field : known.weighted_time) guess.weighted_time.push_back(transfer(field));
  return guess;
}

struct SteadySolution {
  Moments moments;
  LinearMethod method;
  LinearSystem system;
};

SteadySolution solve_steady(const Discretisation& discretisation,
                            const std::optional<ExitLevel>& coarser, double tolerance) {
  const auto solve_by = [&](LinearMethod method) {
    LinearSystem system(discretisation.generator.matrix, method);
    Moments guess =
        method == LinearMethod::multigrid ? guess_from(coarser, discretisation) : Moments{};
    Moments moments = solve_moments(discretisation, system, std::move(guess));
    return SteadySolution{std::move(moments), method, std::move(system)};
  };
  const auto factors_fit = [&] {
    const GridIndex cells{discretisation.nodes()[0] - 1, discretisation.nodes()[1] - 1};
    return fits_in_memory(estimated_bytes(cells, discretisation.differences.value().order,
                                          LinearMethod::subtraction_free));
  };
  if (discretisation.solid || is_subtraction_free(discretisation.method) || !factors_fit())
    return solve_by(discretisation.method);
  try {
    SteadySolution solution = solve_by(discretisation.method);
    if (solution.moments.solve_error < std::max(tolerance / 10, 1e-8)) return solution;
  } catch (const linear::LinearSolveError&) {  // the factors below do not fail
  }
  return solve_by(LinearMethod::subtraction_free);
}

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

/// Values, with the errors of the cut-off and the linear solve.
StartOutcome outcome_at(const ExitLevel& level, const StartMoments& moments, const TailErrors& cut,
                        bool may_stay) {
  // A solver that has lost its first digit may have lost the order of magnitude too.
  const std::optional<Collocation>& lattice = level.mesh.discretisation.collocation;
  const double solve = level.moments.solve_error < 0.1
                           ? level.moments.solve_error + (lattice ? lattice->round_off : 0)
                           : INFINITY;
  const auto scale_of = [&](double size) {
    return level.relative ? size : std::max(size, least_resolved_probability);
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
      const double share = exit.probability.error / std::abs(moments.probability[k]);
      const double size = std::abs(moments.probability[k]);
      const double tail = (cut.time - cut.probability) * scale_of(size) / size;
      exit.mean_time = {time, std::abs(time) * (2 * share + (tail > 0 ? tail : 0))};
    }
    start.exits.push_back(exit);
  }
  start.mean_time = start.sd_time = {INFINITY};
  const double mean = moments.mean_time;
  if (level.finite.mean && !may_stay)
    start.mean_time = {mean, (cut.time + 2 * solve) * std::abs(mean)};
  if (level.finite.variance && !may_stay) {
    const double sd = standard_deviation(mean, moments.second_moment, level.moments.time_unit);
    const double share = 3 * (cut.variance + 2 * solve);  // of mean^2 + sd^2, in the variance
    const double size = std::hypot(mean, sd);
    start.sd_time = {sd, size * std::min(share * size / (2 * sd), std::sqrt(share))};
  }
  return with_reward_outcomes(
      std::move(start), moments,
      {level.finite.divergent, level.endless, cut.rewards, solve, level.tolerance});
}

std::vector<Answer> answers_in(std::span<StartOutcome> starts, const ExitLevel& level) {
  return all_answers(starts, level.relative, level.tolerance, level.parameter_scales);
}

/// Without the law of the time, which needs the memory of these factors.
ExitLevel steady_level(const PilotVerdicts& pilots, MeshLevel mesh,
                       const std::optional<ExitLevel>& coarser, const LevelWishes& wishes) {
  const Case& problem = pilots.problem;
  ExitLevel level;
  level.mesh = std::move(mesh);
  SteadySolution steady = solve_steady(level.mesh.discretisation, coarser, problem.solve.tolerance);
  level.mesh.discretisation.method = steady.method;
  level.moments = std::move(steady.moments);
  level.linear_solver = steady.system.description();
  level.keeps_relative_accuracy = steady.system.keeps_relative_accuracy();
  level.relative = problem.solve.relative;
  level.tolerance = problem.solve.tolerance;
  level.number = coarser ? coarser->number + 1 : 0;
  level.endless = level.mesh.discretisation.payoffs.endless;
  level.finite = level.mesh.is_exact() ? exit_goals(problem).finite : pilots.finite;

  const Discretisation& discretisation = level.mesh.discretisation;
  for (int k = 0; k < discretisation.generator.exit_count; ++k) {
    level.reached.push_back(discretisation.generator.reaches(k) ? 1 : 0);
  }
  const std::vector<StartMoments> moments = moments_at_starts(discretisation, level.moments);
  level.overflow =
      discretisation.is_whole_lattice() && level.keeps_relative_accuracy && overflows(moments);
  level.starts = start_outcomes(level, pilots, moments);
  if (level.overflow) return level;

  if (wishes.occupation && steady.method != LinearMethod::multigrid)
    level.occupation = occupation_from(discretisation, steady.system, 0);
  for (std::size_t s = 0; s < starts_with_laws(problem) && !discretisation.solid; ++s)
    level.starts[s] = with_laws(
        std::move(level.starts[s]),
        exit_laws_of(discretisation, s, occupation_from(discretisation, steady.system, s)));
  if (wishes.derivatives != nullptr) {
    for (const Variation& variation : wishes.derivatives->variations())
      level.parameter_scales.push_back(variation.scale());
    level.starts = with_derivatives(level, steady.system, *wishes.derivatives);
  }
  return level;
}

}  // namespace

ExitLevel solve_exit_level(const PilotVerdicts& pilots, MeshLevel mesh,
                           const std::optional<ExitLevel>& coarser, const LevelWishes& wishes) {
  const SolveSettings& settings = pilots.problem.solve;
  ExitLevel level = steady_level(pilots, std::move(mesh), coarser, wishes);
  if (settings.times.empty() || level.overflow) return level;
  std::tie(level.law, level.starts) = solve_time_law(level.mesh.discretisation, settings,
                                                     pilots.last_time, std::move(level.starts));
  std::ranges::transform(level.starts, level.starts.begin(), with_inherited_errors);
  return level;
}

StartOutcome with_laws(StartOutcome start, std::vector<ExitLaw> laws) {
  for (std::size_t k = 0; k < laws.size(); ++k) start.exits[k].law = std::move(laws[k]);
  return start;
}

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

Question<ExitLevel> exit_question(const Truncation& truncation, const Progress& progress,
                                  const LevelWishes& wishes) {
  return {[&truncation, wishes](MeshLevel mesh, const std::optional<ExitLevel>& coarser) {
            return truncation.region.timeline() != nullptr
                       ? solve_unsteady_level(truncation, std::move(mesh), coarser)
                       : solve_exit_level(verdicts_of(truncation), std::move(mesh), coarser,
                                          wishes);
          },
          progress};
}

std::vector<QuantityOfInterest> ExitLevel::quantities() const {
  std::vector<StartOutcome> own = starts;
  std::vector<QuantityOfInterest> list;
  for (const Answer& answer : answers_in(own, *this)) list.push_back(answer.quantity);
  return list;
}

ExitLevel ExitLevel::with_errors(std::span<const double> errors) && {
  const std::vector<Answer> answers = answers_in(starts, *this);
  for (std::size_t k = 0; k < answers.size(); ++k) {
    if (answers[k].place != nullptr) answers[k].place->error = errors[k];
  }
  return std::move(*this);
}

std::vector<StartOutcome> reported_outcomes(const ExitLevel& level,
                                            std::span<const Estimate> best) {
  std::vector<StartOutcome> starts = level.starts;
  const std::vector<Answer> answers = answers_in(starts, level);
  for (std::size_t k = 0; k < std::min(answers.size(), best.size()); ++k) {
    if (answers[k].place != nullptr) *answers[k].place = sharper(*answers[k].place, best[k]);
  }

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
      if (!(exit.probability.value > 3 * exit.probability.error)) {
        exit.mean_time = {};
        std::ranges::fill(exit.mean_point, Estimate{});
        std::ranges::fill(exit.sd_point, Estimate{});
        exit.law = {};
      }
      // No goal has kept the cut-off far enough out for such a law.
      if (std::ranges::any_of(exit.sd_point,
                              [](const Estimate& sd) { return std::isinf(sd.value); }))
        exit.law = {};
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
