#include "solver/backward/exit_problem/derivative_outcomes.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/derivatives/moment_slopes.hpp"
#include "solver/backward/exit_problem/answers.hpp"
#include "solver/backward/exit_problem/reward_outcomes.hpp"

namespace dynkin::backward {

namespace {

/// A cut-off's error is exp(-a), and has about a times the answer's elasticity.
constexpr double cut_elasticity = 20;

/// By the chain rule.
StartOutcome slopes_of(const StartOutcome& start, const StartMoments& moments,
                       const StartMoments& slopes, double time_unit) {
  StartOutcome found = undefined_like(start);
  found.mean_time = {slopes.mean_time};
  found.sd_time = {(slopes.second_moment / 2 - moments.mean_time / time_unit * slopes.mean_time) *
                   (time_unit / start.sd_time.value)};
  if (found.never) found.never = {slopes.probability.back()};
  const auto of_ratio = [&](double value, double slope, std::size_t exit) {
    const double chance = moments.probability[exit];
    return (slope - value / chance * slopes.probability[exit]) / chance;
  };
  for (std::size_t k = 0; k < found.exits.size(); ++k) {
    found.exits[k].probability = {slopes.probability[k]};
    found.exits[k].mean_time = {of_ratio(moments.weighted_time[k], slopes.weighted_time[k], k)};
  }
  for (std::size_t k = 0; k < moments.rewards.size(); k += 2) {
    const auto [kind, owner, i, centre] = moments.rewards[k];
    if (moments.rewards[k].is_earned_inside()) {
      found.totals[owner] = {slopes.earned[k]};
      continue;
    }
    const double of_mean = of_ratio(moments.earned[k], slopes.earned[k], owner);
    const double of_variance = of_ratio(moments.earned[k + 1], slopes.earned[k + 1], owner) -
                               2 * (point_statistics(moments, k)[0] - centre) * of_mean;
    const double sd = start.exits[owner].sd_point[i].value;
    found.exits[owner].mean_point[i] = {of_mean};
    found.exits[owner].sd_point[i] = {sd == 0 ? 0 : of_variance / (2 * sd)};
  }
  return found;
}

/// With the errors that no mesh reduces. `check` came from another step.
StartOutcome with_fixed_errors(StartOutcome slopes, StartOutcome check, StartOutcome start,
                               double parameter_scale, double round_off) {
  const std::vector<Answer> own = own_answers(slopes);
  const std::vector<Answer> others = own_answers(check);
  const std::vector<Answer> answers = own_answers(start);
  for (std::size_t k = 0; k < own.size(); ++k) {
    if (own[k].place == nullptr) continue;
    Estimate& slope = *own[k].place;
    const auto [value, error] = *answers[k].place;
    const double scale = answers[k].quantity.scale;  // a total or a mean point may cancel to 0
    const double own_size = std::abs(scale == 1 ? value : scale);
    const double size = std::max(own_size / parameter_scale, std::abs(slope.value));
    const double gain = own_size == 0 ? 1 / parameter_scale : size / own_size;
    slope.error = (step_error + round_off) * size + cut_elasticity * error * gain +
                  2 * std::abs(others[k].place->value - slope.value);
    if (!std::isfinite(value + slope.value)) slope = {};
  }
  return slopes;
}

}  // namespace

std::vector<StartOutcome> with_derivatives(const ExitLevel& level, const LinearSystem& system,
                                           const VariedMeshes& meshes) {
  const Discretisation& discretisation = level.mesh.discretisation;
  const std::size_t count = meshes.variations().size();
  const std::size_t rounds = level.mesh.is_exact() ? 2 : 1;
  const auto varied = [&](std::size_t k) {
    return meshes.varied(level.mesh, k % count,
                         1 + static_cast<int>((level.number + k / count) % 2));
  };
  const std::vector<StartSlopes> slopes =
      moment_slopes(discretisation, system, level.moments, rounds * count, varied, level.tolerance);
  const std::vector<StartMoments> moments = moments_at_starts(discretisation, level.moments);
  std::vector<StartOutcome> starts = level.starts;
  for (std::size_t s = 0; s < slopes.size(); ++s) {
    const StartOutcome& start = level.starts[s];
    const auto outcome_by = [&](std::size_t k) {
      const std::optional<StartMoments>& own = slopes[s].by_mesh[k];
      return own ? slopes_of(start, moments[s], *own, level.moments.time_unit)
                 : undefined_like(start);
    };
    for (std::size_t p = 0; p < count; ++p) {
      starts[s].derivatives.push_back(
          with_fixed_errors(outcome_by(p), outcome_by(p + (rounds - 1) * count), start,
                            level.parameter_scales[p], slopes[s].round_off));
    }
  }
  return starts;
}

}  // namespace dynkin::backward
