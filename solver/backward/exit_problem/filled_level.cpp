#include "solver/backward/exit_problem/filled_level.hpp"

#include <algorithm>
#include <functional>

#include "solver/backward/fields/core_extension.hpp"

namespace dynkin::backward {

namespace {

constexpr std::size_t most_filled_nodes = 1000000;
/// Of the monotone scheme's probabilities by time.
constexpr double filling_tolerance = 1e-4;

/// The equations of moments.hpp.
Moments filled_moments(const CoreExtension& extension, const Discretisation& unmasked,
                       const Moments& known) {
  const Generator& whole = unmasked.generator;
  const int exits = whole.exit_count;
  const Vector zeros(whole.matrix.rows());
  Moments moments{{}, {}, zeros, {}, known.time_unit};
  moments.outcomes = std::ranges::max(whole.rates_into(exits)) > 0 ? exits + 1 : known.outcomes;
  for (int k = 0; k < moments.outcomes; ++k) {
    moments.probability.push_back(extension.extended(
        k < known.outcomes ? extension.spread(known.probability[k]) : zeros, whole.rates_into(k)));
    if (k == exits) break;
    const Vector& time = moments.weighted_time.emplace_back(extension.extended(
        extension.spread(known.weighted_time[k]), whole.on_live_rows(moments.probability[k])));
    std::ranges::transform(moments.mean_time, time, moments.mean_time.begin(), std::plus());
  }
  moments.second_moment =
      extension.extended(extension.spread(known.second_moment),
                         whole.on_live_rows(moments.mean_time, 2 / known.time_unit));
  moments.rewards = rewards_of(unmasked.payoffs, 0);
  for (std::size_t k = 0; k < moments.rewards.size(); ++k) {
    moments.earned.push_back(
        extension.signed_extension(extension.spread(known.earned[k]),
                                   reward_rates(reward_stages(unmasked), moments.rewards[k])));
  }
  return moments;
}

/// The extension H F of a probability by time forgets how long paths take to reach the core or the
/// exit. The monotone scheme's own law G tells the share that is in time: F = H F * G / H G.
Vector filled_by_time(const CoreExtension& extension, const Vector& rates, const Vector& known,
                      const Vector& rough) {
  Vector field = extension.extended(extension.spread(known), rates);
  const Vector undelayed = extension.extended(rough, rates);
  for (std::size_t row = 0; row < field.size(); ++row) {
    const double share =
        (std::max(rough[row], 0.0) + filling_tolerance) / (undelayed[row] + filling_tolerance);
    field[row] *= std::min(share, 1.0);
  }
  return field;
}

}  // namespace

std::optional<ExitLevel> filled_level(const Truncation& truncation, const ExitLevel& level) {
  const Discretisation& masked = level.mesh.discretisation;
  if (!masked.mask || masked.mask->core.size() > most_filled_nodes) return std::nullopt;
  ExitLevel filled;
  filled.finite = level.finite;
  filled.endless = level.endless;
  // The rare paths from the core to an exit that the mask hides could take any time.
  for (std::size_t k = 0; k < level.reached.size(); ++k) {
    if (level.reached[k] == 0) filled.finite.conditional[k] = 0;
  }
  const Discretisation& whole = filled.mesh.discretisation = unmasked(truncation.region, masked);
  const CoreExtension extension(masked, whole);
  filled.moments = filled_moments(extension, whole, level.moments);
  if (level.law.fields.empty()) return filled;

  SolveSettings settings = truncation.region.problem().solve;
  settings.tolerance = filling_tolerance;
  settings.relative = false;
  filled.law = solve_time_law(whole, settings, truncation.last_time, {}).first;
  for (int k = 0; k < whole.generator.exit_count; ++k) {
    const Vector rates = whole.generator.rates_into(k);
    for (std::size_t t = 0; t < level.law.fields.size(); ++t) {
      Vector& field = filled.law.fields[t][k];
      field = filled_by_time(extension, rates, level.law.fields[t][k], field);
    }
  }
  return filled;
}

}  // namespace dynkin::backward
