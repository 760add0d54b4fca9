#include "solver/backward/exit_problem/solid_points.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/exit_problem/reward_outcomes.hpp"
#include "solver/backward/solid/solid_occupation.hpp"

namespace dynkin::backward {

namespace {

/// The rewards of each exit's variables, about their means.
StartMoments point_moments(std::span<const ExitLaw> laws, int variables) {
  StartMoments moments;
  for (int k = 0; k < std::ssize(laws); ++k) {
    const auto& [points, chances] = laws[k];
    const double chance =
        moments.probability.emplace_back(std::reduce(chances.begin(), chances.end()));
    const auto likeliest = std::ranges::max_element(chances) - chances.begin();
    for (int i = 0; i < variables; ++i) {
      double centre = points.empty() ? 0 : points[likeliest][i];
      const auto moment = [&, &law = laws[k]](int power) {
        double sum = 0;
        for (std::size_t p = 0; p < law.points.size(); ++p)
          sum += law.probability[p] * std::pow(law.points[p][i] - centre, power);
        return sum;
      };
      if (chance != 0) centre += moment(1) / chance;
      moments.rewards.insert(moments.rewards.end(), {{Reward::Kind::offset, k, i, centre},
                                                     {Reward::Kind::spread, k, i, centre}});
      moments.earned.insert(moments.earned.end(), {moment(1), moment(2)});
    }
  }
  return moments;
}

}  // namespace

ExitLevel with_solid_points(ExitLevel level, const Case& problem, double cut_error) {
  const SolidOccupation occupation(level.mesh.discretisation);
  for (std::size_t s = 0; s < level.starts.size(); ++s) {
    Vector times = occupation.times(s);
    std::vector<ExitLaw> laws = occupation.exit_laws(problem, s, times);
    const StartMoments moments = point_moments(laws, static_cast<int>(problem.typed_point.size()));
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
