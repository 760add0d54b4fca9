#include "solver/backward/exit_problem/exit_laws.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/generator/law_moments.hpp"

namespace dynkin::backward {

namespace {

/// Of an exit's probability.
constexpr double negligible_chance = 1e-12;
constexpr double least_cancelled_chance = 1e-9;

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

StartOutcome with_proper_laws(StartOutcome start) {
  for (ExitOutcome& exit : start.exits) exit.law = proper_law(exit);
  return start;
}

std::optional<LawFault> law_fault(const StartOutcome& start, bool has_cut_cells) {
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    const ExitOutcome& exit = start.exits[k];
    const ExitLaw proper = proper_law(exit);
    if (proper.points.empty()) continue;
    LawFault fault{k};
    for (const double chance : exit.law.probability)
      fault.ripple += has_cut_cells ? 0 : std::max(-chance, 0.0) / exit.probability.value;
    for (std::size_t i = 0; i < exit.sd_point.size(); ++i) {
      const auto [solved, error] = exit.sd_point[i];
      const auto [mean, sd] = mean_and_sd(proper, i);
      const double miss = std::abs(sd - solved) - error - 1e-9 * std::abs(mean);
      if (miss > 0 && solved > error)
        fault.spread_miss = std::max(fault.spread_miss, miss / solved);
    }
    if (fault.ripple > tuning::tubes.largest_ripple ||
        fault.spread_miss > tuning::tubes.largest_spread_miss)
      return fault;
  }
  return std::nullopt;
}

std::string law_warning(const Case& problem, const LawFault& fault) {
  return fmt::format(
      "the law of the point where paths leave by {} is too narrow or too sharp for the mesh: in "
      "exit_points.csv and its plot, ripples of {:.1f}% of it are smoothed away, and its spread is "
      "off by "
      "{:.1f}%. The means and standard deviations that are reported hold; `dynkin simulate` "
      "resolves "
      "the law",
      problem.exits[fault.exit].name, 100 * fault.ripple, 100 * fault.spread_miss);
}

}  // namespace dynkin::backward
