#include "solver/backward/generator/law_moments.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace dynkin::backward {

namespace {

double chance_of(const ExitLaw& law) {
  return std::reduce(law.probability.begin(), law.probability.end());
}

double moment_about(double centre, int power, const ExitLaw& law, std::size_t variable) {
  double sum = 0;
  for (std::size_t p = 0; p < law.points.size(); ++p)
    sum += law.probability[p] * std::pow(law.points[p][variable] - centre, power);
  return sum;
}

/// About a value that it takes, a variable that has only one comes out exact.
double mean_of(const ExitLaw& law, std::size_t variable) {
  const auto likeliest = std::ranges::max_element(law.probability) - law.probability.begin();
  const double centre = law.points[likeliest][variable];
  return centre + moment_about(centre, 1, law, variable) / chance_of(law);
}

}  // namespace

std::array<double, 2> mean_and_sd(const ExitLaw& law, std::size_t variable) {
  const double mean = mean_of(law, variable);
  return {mean, std::sqrt(moment_about(mean, 2, law, variable) / chance_of(law))};
}

StartMoments with_exit_points(StartMoments moments, std::span<const ExitLaw> laws) {
  for (std::size_t k = moments.earned.size(); k < moments.rewards.size(); ++k) {
    Reward& reward = moments.rewards[k];
    const ExitLaw& law = laws[reward.owner];
    if (chance_of(law) != 0) reward.centre = mean_of(law, reward.variable);
    const int power = reward.kind == Reward::Kind::offset ? 1 : 2;
    moments.earned.push_back(moment_about(reward.centre, power, law, reward.variable));
  }
  return moments;
}

}  // namespace dynkin::backward
