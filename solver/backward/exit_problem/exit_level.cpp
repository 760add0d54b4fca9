#include "solver/backward/exit_problem/exit_level.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"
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
  std::string linear_solver;
  bool keeps_relative_accuracy;
};

SteadySolution solve_steady(const Discretisation& discretisation,
                            const std::optional<ExitLevel>& coarser, double tolerance) {
  const auto solve_by = [&](LinearMethod method) {
    const LinearSystem system(discretisation.generator.matrix, method);
    Moments guess =
        method == LinearMethod::multigrid ? guess_from(coarser, discretisation) : Moments{};
    return SteadySolution{solve_moments(discretisation, system, std::move(guess)), method,
                          system.description(), system.keeps_relative_accuracy()};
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
  return {with_tail(tail.probability), with_tail(tail.time), trapped + all};
}

/// Values, with the errors of the cut-off and the linear solve.
StartOutcome outcome_at(const ExitLevel& level, const StartMoments& moments, const TailErrors& cut,
                        bool may_stay) {
  // A solver that has lost its first digit may have lost the order of magnitude too.
  const double solve = level.moments.solve_error < 0.1 ? level.moments.solve_error : INFINITY;
  const auto scale_of = [&](double size) {
    return level.relative ? size : std::max(size, least_resolved_probability);
  };
  const auto probability = [&](double value) {
    const double size = std::abs(value);
    return Estimate{value, cut.probability * scale_of(size) +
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
  return start;
}

/// Calls `visit(answer, quantity)` for each answer, always in one order. A start with no `never`
/// has a null answer in its place. The law of the time is harder than the rest, and under
/// solve.relative a probability is the harder, the more decades it lies below the resolved ones.
template <class Starts, class Visit>
void for_each_answer(Starts& starts, bool relative, const Visit& visit) {
  const auto probability = [&](auto& p, int difficulty) {
    const double decades = std::log10(least_resolved_probability / std::abs(p.value));
    if (relative && decades > 0) difficulty += 2 * static_cast<int>(std::min(decades + 1, 400.0));
    visit(&p, {p, relative ? p.value : 1, !(relative && p.value == 0), difficulty});
  };
  const auto time = [&](auto& t, bool required, int difficulty) {
    visit(&t, {t, t.value, required && !std::isinf(t.value), difficulty});
  };
  for (auto& start : starts) {
    // A nearly certain time has a spread that is mere round-off beside it.
    const bool is_certain =
        start.sd_time.value + start.sd_time.error < 1e-3 * start.mean_time.value;
    time(start.mean_time, true, 0);
    time(start.sd_time, !is_certain, 0);
    if (start.never) probability(*start.never, 0);
    if (!start.never) visit(nullptr, {});
    for (auto& exit : start.exits) {
      probability(exit.probability, 0);
      time(exit.mean_time, exit.probability.value >= least_resolved_probability, 0);
      for (auto& by_time : exit.by_time) probability(by_time, 1);
    }
    for (auto& survival : start.survival) visit(&survival, {survival, 1, true, 1});
    for (auto& quantile : start.quantiles) time(quantile.time, false, 1);
  }
}

}  // namespace

ExitLevel solve_exit_level(const PilotVerdicts& pilots, MeshLevel mesh,
                           const std::optional<ExitLevel>& coarser) {
  const Case& problem = pilots.problem;
  SteadySolution steady = solve_steady(mesh.discretisation, coarser, problem.solve.tolerance);
  ExitLevel level;
  level.mesh = std::move(mesh);
  level.mesh.discretisation.method = steady.method;
  level.moments = std::move(steady.moments);
  level.linear_solver = steady.linear_solver;
  level.keeps_relative_accuracy = steady.keeps_relative_accuracy;
  level.relative = problem.solve.relative;
  level.finite = level.mesh.is_exact() ? exit_goals(problem).finite : pilots.finite;

  const Discretisation& discretisation = level.mesh.discretisation;
  for (int k = 0; k < discretisation.generator.exit_count; ++k) {
    level.reached.push_back(discretisation.generator.reaches(k) ? 1 : 0);
  }
  const std::vector<StartMoments> moments = moments_at_starts(discretisation, level.moments);
  level.overflow =
      discretisation.is_whole_lattice() && level.keeps_relative_accuracy && overflows(moments);
  level.starts = start_outcomes(level, pilots, moments);
  if (!problem.solve.times.empty() && !level.overflow) {
    std::tie(level.law, level.starts) =
        solve_time_law(discretisation, problem.solve, pilots.last_time, std::move(level.starts));
    std::ranges::transform(level.starts, level.starts.begin(), with_inherited_errors);
  }
  return level;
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

Question<ExitLevel> exit_question(const Truncation& truncation, const Progress& progress) {
  return {[&truncation](MeshLevel mesh, const std::optional<ExitLevel>& coarser) {
            return truncation.region.timeline() != nullptr
                       ? solve_unsteady_level(truncation, std::move(mesh), coarser)
                       : solve_exit_level(verdicts_of(truncation), std::move(mesh), coarser);
          },
          progress};
}

std::vector<QuantityOfInterest> ExitLevel::quantities() const {
  std::vector<QuantityOfInterest> list;
  for_each_answer(
      starts, relative,
      [&](const Estimate* /*answer*/, const QuantityOfInterest& each) { list.push_back(each); });
  return list;
}

ExitLevel ExitLevel::with_errors(std::span<const double> errors) && {
  auto error = errors.begin();
  for_each_answer(starts, relative, [&](Estimate* answer, const QuantityOfInterest& /*each*/) {
    if (answer != nullptr) answer->error = *error;
    ++error;
  });
  return std::move(*this);
}

std::vector<StartOutcome> reported_outcomes(const ExitLevel& level,
                                            std::span<const Estimate> best) {
  std::vector<StartOutcome> starts = level.starts;
  std::size_t k = 0;
  for_each_answer(starts, level.relative,
                  [&](Estimate* answer, const QuantityOfInterest& /*each*/) {
                    if (answer != nullptr && k < best.size()) *answer = sharper(*answer, best[k]);
                    ++k;
                  });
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

StartOutcome with_trusted_errors(StartOutcome start, double tail) {
  const auto [mean, error] = start.mean_time;
  if (std::isinf(mean) || error <= (tuning::stopping.unsettled_error + tail) * mean) return start;
  const auto doubt = [](Estimate& answer) {
    if (std::isfinite(answer.value)) answer.error = INFINITY;
  };
  doubt(start.mean_time);
  doubt(start.sd_time);
  if (start.never) doubt(*start.never);
  std::ranges::for_each(start.survival, doubt);
  for (ExitOutcome& exit : start.exits) {
    doubt(exit.probability);
    doubt(exit.mean_time);
    std::ranges::for_each(exit.by_time, doubt);
  }
  for (TimeQuantile& quantile : start.quantiles) doubt(quantile.time);
  return start;
}

}  // namespace dynkin::backward
