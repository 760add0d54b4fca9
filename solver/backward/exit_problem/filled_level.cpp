#include "solver/backward/exit_problem/filled_level.hpp"

#include <algorithm>

#include "solver/backward/fields/core_extension.hpp"

namespace dynkin::backward {

namespace {

constexpr std::size_t most_filled_nodes = 1000000;
/// Of the monotone scheme's probabilities by time.
constexpr double filling_tolerance = 1e-4;

/// The equations of moments.hpp, with the known fields prescribed in the core.
Moments filled_moments(const CoreExtension& extension, const Discretisation& unmasked,
                       const Moments& known) {
  const Generator& whole = unmasked.generator;
  const int exits = whole.exit_count;
  Moments core{{}, {}, {}, extension.spread(known.second_moment), known.time_unit};
  core.outcomes = std::ranges::max(whole.rates_into(exits)) > 0 ? exits + 1 : known.outcomes;
  for (int k = 0; k < core.outcomes; ++k) {
    core.probability.push_back(k < known.outcomes ? extension.spread(known.probability[k])
                                                  : Vector(whole.matrix.rows()));
  }
  for (const Vector& time : known.weighted_time)
    core.weighted_time.push_back(extension.spread(time));
  Moments moments = with_time_moments(
      std::move(core), whole,
      [&](const Vector& source, const Vector& held) { return extension.extended(held, source); });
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
