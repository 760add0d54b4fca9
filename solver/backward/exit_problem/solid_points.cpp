#include "solver/backward/exit_problem/solid_points.hpp"

#include <cmath>
#include <numeric>

#include "solver/backward/exit_problem/reward_outcomes.hpp"
#include "solver/backward/generator/law_moments.hpp"
#include "solver/backward/solid/solid_occupation.hpp"

namespace dynkin::backward {

namespace {

/// Each exit's probability, and the rewards of its variables.
StartMoments point_moments(const Case& problem, std::span<const ExitLaw> laws) {
  StartMoments moments;
  for (const auto& [points, chances] : laws)
    moments.probability.push_back(std::reduce(chances.begin(), chances.end()));
  moments.rewards = rewards_of({{}, {}, Tape(problem.typed_point)}, static_cast<int>(laws.size()));
  return with_exit_points(std::move(moments), laws);
}

}  // namespace

ExitLevel with_solid_points(ExitLevel level, const Case& problem, double cut_error) {
  const SolidOccupation occupation(level.mesh.discretisation);
  for (std::size_t s = 0; s < level.starts.size(); ++s) {
    Vector times = occupation.times(s);
    std::vector<ExitLaw> laws = occupation.exit_laws(problem, s, times);
    const StartMoments moments = point_moments(problem, laws);
    // Each probability is now known from both sides, and their gap is what the iterations left.
    StartOutcome& start = level.starts[s];
    std::vector<Estimate> probabilities;
    for (std::size_t k = 0; k < laws.size(); ++k) {
      Estimate& probability = start.exits[k].probability;
      probabilities.push_back(probability);
      probability.error += 2 * std::abs(moments.probability[k] - probability.value);
    }
    start = with_reward_outcomes(std::move(start), moments,
                                 {{}, {}, cut_error, level.moments.solve_error, level.tolerance});
    for (std::size_t k = 0; k < laws.size(); ++k) start.exits[k].probability = probabilities[k];
    if (s < starts_with_laws(problem)) start = with_laws(std::move(start), std::move(laws));
    if (s == 0) level.occupation = std::move(times);
  }
  return level;
}

}  // namespace dynkin::backward
