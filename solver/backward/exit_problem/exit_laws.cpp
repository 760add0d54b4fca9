#include "solver/backward/exit_problem/exit_laws.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace dynkin::backward {

namespace {

/// Of an exit's probability.
constexpr double negligible_chance = 1e-12;
constexpr double least_cancelled_chance = 1e-9;
/// A law whose standard deviation is off by more of it is not resolved.
constexpr double largest_spread_miss = 0.02;

ExitLaw without_small_chances(const ExitLaw& law, double least, bool keeps_negative) {
  ExitLaw kept;
  for (std::size_t p = 0; p < law.points.size(); ++p) {
    const double chance = law.probability[p];
    if (!((keeps_negative ? std::abs(chance) : chance) > least)) continue;
    kept.points.push_back(law.points[p]);
    kept.probability.push_back(chance);
  }
  return kept;
}

/// Distances are in standard deviations.
ExitLaw with_ripples_cancelled(ExitLaw law, const State& units, double least) {
  std::vector<double>& chances = law.probability;
  std::vector<std::pair<double, std::size_t>> near;
  for (std::size_t p = 0; p < chances.size(); ++p) {
    if (chances[p] > -least) continue;
    near.clear();
    for (std::size_t q = 0; q < chances.size(); ++q) {
      if (!(chances[q] > 0)) continue;
      double squares = 0;
      for (std::size_t i = 0; i < units.size(); ++i) {
        const double gap = (law.points[q][i] - law.points[p][i]) / units[i];
        squares += gap * gap;
      }
      near.emplace_back(-squares, q);
    }
    for (std::ranges::make_heap(near); chances[p] < 0 && !near.empty(); near.pop_back()) {
      std::ranges::pop_heap(near);
      double& other = chances[near.back().second];
      const double moved = std::min(other, -chances[p]);
      other -= moved;
      chances[p] += moved;
    }
  }
  return law;
}

ExitLaw proper_law(const ExitOutcome& exit) {
  const double total = exit.probability.value;
  State units = State::zero(static_cast<int>(exit.sd_point.size()));
  for (std::size_t i = 0; i < units.size(); ++i)
    units[i] = std::isnormal(exit.sd_point[i].value) ? exit.sd_point[i].value : 1;
  ExitLaw law = without_small_chances(exit.law, negligible_chance * total, true);
  law = with_ripples_cancelled(std::move(law), units, least_cancelled_chance * total);
  law = without_small_chances(law, 0, false);
  const double sum = std::reduce(law.probability.begin(), law.probability.end());
  for (double& chance : law.probability) chance *= total / sum;
  return law;
}

}  // namespace

std::array<double, 2> mean_and_sd(const ExitLaw& law, std::size_t variable) {
  const double total = std::reduce(law.probability.begin(), law.probability.end());
  const auto moment = [&](double centre, int power) {
    double sum = 0;
    for (std::size_t p = 0; p < law.points.size(); ++p)
      sum += law.probability[p] * std::pow(law.points[p][variable] - centre, power);
    return sum / total;
  };
  const double first = law.points.front()[variable];
  const double mean = first + moment(first, 1);
  return {mean, std::sqrt(moment(mean, 2))};
}

StartOutcome with_proper_laws(StartOutcome start) {
  for (ExitOutcome& exit : start.exits) exit.law = proper_law(exit);
  return start;
}

std::vector<std::string> coarse_law_warnings(const Case& problem, const StartOutcome& start) {
  std::vector<std::string> warnings;
  const std::vector<std::string> names = typed_names(problem.model);
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    const ExitOutcome& exit = start.exits[k];
    for (std::size_t i = 0; i < exit.sd_point.size() && !exit.law.points.empty(); ++i) {
      const auto [solved, error] = exit.sd_point[i];
      const auto [mean, sd] = mean_and_sd(exit.law, i);
      if (!(std::abs(sd - solved) > largest_spread_miss * solved + error + 1e-9 * std::abs(mean)))
        continue;
      warnings.push_back(fmt::format(
          "the law of {} at the exit {} is too narrow for the mesh: in exit_points.csv and its "
          "plot "
          "it has the standard deviation {:.3g}, for the true {:.3g}. The mean and the standard "
          "deviation that are reported hold; `dynkin simulate` resolves the law",
          names[i], problem.exits[k].name, sd, solved));
      break;
    }
  }
  return warnings;
}

}  // namespace dynkin::backward
