#include "solver/monte_carlo/step_bias.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::monte_carlo {

namespace {

constexpr double relative_tolerance = 1e-6;
constexpr double enough_reduction = 1e-3;
/// Of a value, after many steps.
constexpr double round_off = 1e-10;

/// Pointers to the totals, and then to each mean at an exit and its standard deviation in turn.
template <class Outcome>
auto totals_and_points(Outcome& outcome) {
  std::vector<decltype(outcome.totals.data())> all;
  for (auto& total : outcome.totals) all.push_back(&total);
  for (auto& exit : outcome.exits) {
    for (std::size_t i = 0; i < exit.mean_point.size(); ++i)
      all.insert(all.end(), {&exit.mean_point[i], &exit.sd_point[i]});
  }
  return all;
}

}  // namespace

StepBias::StepBias(const StartSimulation& coarsest, const StartSimulation& next) {
  const auto first = totals_and_points(coarsest.outcome);
  const auto second = totals_and_points(next.outcome);
  for (std::size_t k = 0; k < first.size(); ++k) {
    const double tolerance =
        std::max(enough_reduction * std::abs(first[k]->value - second[k]->value),
                 relative_tolerance * std::abs(second[k]->value));
    tolerances_.push_back(std::isnan(tolerance) ? 0 : tolerance);
  }
  for (std::size_t k = next.outcome.totals.size(); k < second.size(); k += 2)
    tolerances_[k + 1] = std::fmax(tolerances_[k + 1], round_off * std::abs(second[k]->value));
}

double StepBias::discrepancy(const StartSimulation& a, const StartSimulation& b,
                             double share) const {
  double largest = 0;
  const auto compare_within = [&](const Estimate& one, const Estimate& other, double tolerance) {
    const double error = std::max(std::sqrt(share) * std::hypot(one.error, other.error), tolerance);
    const double ratio = std::abs(one.value - other.value) / error;
    if (ratio > largest) largest = ratio;
  };
  const auto compare = [&](const Estimate& one, const Estimate& other) {
    compare_within(one, other, relative_tolerance * std::abs(one.value));
  };
  compare(a.outcome.mean_time, b.outcome.mean_time);
  compare(a.outcome.sd_time, b.outcome.sd_time);
  if (a.count(PathFate::time_limit) > 0 && a.converged() && !a.outcome.never) {
    compare(a.time_followed, b.time_followed);
  }
  for (std::size_t k = 0; k < a.outcome.exits.size(); ++k) {
    const ExitOutcome& one = a.outcome.exits[k];
    const ExitOutcome& other = b.outcome.exits[k];
    compare(one.probability, other.probability);
    compare(one.mean_time, other.mean_time);
    for (std::size_t t = 0; t < one.by_time.size(); ++t) compare(one.by_time[t], other.by_time[t]);
  }
  const auto ones = totals_and_points(a.outcome);
  const auto others = totals_and_points(b.outcome);
  for (std::size_t k = 0; k < ones.size(); ++k)
    compare_within(*ones[k], *others[k], tolerances_[k]);
  return largest;
}

void StepBias::widen_errors(StartSimulation& result, const StartSimulation& at_double) const {
  const auto own = totals_and_points(result.outcome);
  const auto others = totals_and_points(at_double.outcome);
  for (std::size_t k = 0; k < own.size(); ++k) {
    if (own[k]->error < tolerances_[k])
      own[k]->error = std::fmax(own[k]->error, std::abs(own[k]->value - others[k]->value));
  }
}

}  // namespace dynkin::monte_carlo
