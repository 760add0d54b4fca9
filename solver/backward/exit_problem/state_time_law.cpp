#include "solver/backward/exit_problem/state_time_law.hpp"

#include <algorithm>

#include "solver/backward/states/uniformisation.hpp"

namespace dynkin::backward {

namespace {

constexpr double window_round_off = 2e-11;
/// Where a probability is less sure than this, quantiles are not sought.
constexpr double quantile_doubt = 0.01;

double probability_doubt(const StartOutcome& start) {
  double doubt = 0;
  for (const ExitOutcome& exit : start.exits) doubt = std::max(doubt, exit.probability.error);
  return doubt;
}

/// No more is missing by a time than is missing in the end.
StartOutcome with_state_errors(StartOutcome start) {
  const double doubt = probability_doubt(start);
  for (ExitOutcome& exit : start.exits) {
    if (exit.probability.value + exit.probability.error == 0) continue;
    for (Estimate& by_time : exit.by_time)
      by_time.error += exit.probability.error + window_round_off * std::abs(by_time.value);
  }
  for (Estimate& survival : start.survival) survival.error += doubt + window_round_off;
  // At a quantile, the time times the density is about the mass of the nearer tail, or more.
  const double leaving = start.never ? 1 - start.never->value : 1;
  for (auto& [level, time] : start.quantiles) {
    if (std::isfinite(time.value))
      time.error += 4 * time.value * doubt / std::min(level, leaving - level);
  }
  return start;
}

/// Solves again the probabilities by a time that have too few digits.
std::vector<StartOutcome> with_relative_digits(std::vector<StartOutcome> starts,
                                               const StateLevel& level,
                                               const SolveSettings& settings) {
  std::optional<std::vector<std::vector<Estimate>>> lost;
  for (int k = 0; k < level.generator().exit_count; ++k) {
    std::vector<std::size_t> wanted;
    std::vector<double> times(settings.times.size());
    for (std::size_t t = 0; t < times.size(); ++t) {
      const auto lacks_digits = [&](const StartOutcome& start) {
        const auto [value, error] = start.exits[k].by_time[t];
        return error > settings.tolerance * value;
      };
      if (std::ranges::none_of(starts, lacks_digits)) continue;
      wanted.push_back(t);
      times[t] = settings.times[t];
    }
    if (wanted.empty()) continue;
    const auto found = uniformised(level.discretisation(), k, times);
    if (found) lost = uniformised(level.discretisation(), level.lost(), times);
    for (std::size_t s = 0; s < starts.size() && found && lost; ++s) {
      for (const std::size_t t : wanted) {
        const auto [value, error] = (*found)[t][s];
        const double missing = std::min((*lost)[t][s].value, starts[s].exits[k].probability.error);
        starts[s].exits[k].by_time[t] = {value, error + missing};
      }
    }
  }
  return starts;
}

}  // namespace

std::pair<TimeLaw, std::vector<StartOutcome>> state_time_law(StateLevel& level,
                                                             const SolveSettings& settings,
                                                             std::vector<StartOutcome> starts) {
  const bool is_sure = std::ranges::all_of(
      starts, [](const StartOutcome& start) { return probability_doubt(start) < quantile_doubt; });
  const auto solve = [&] {
    SolveSettings windows = settings;  // weighted spaces need solves with relative accuracy
    windows.relative = settings.relative && level.system().keeps_relative_accuracy();
    return solve_time_law(level.discretisation(), windows, is_sure ? INFINITY : 0, starts);
  };
  std::pair<TimeLaw, std::vector<StartOutcome>> law;
  try {
    law = solve();
  } catch (const linear::LinearSolveError&) {
    if (!level.fall_back_on_factors()) throw;
    law = solve();
  }
  for (StartOutcome& start : law.second) start = with_state_errors(std::move(start));
  if (settings.relative) law.second = with_relative_digits(std::move(law.second), level, settings);
  return law;
}

}  // namespace dynkin::backward
