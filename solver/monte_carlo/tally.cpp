#include "solver/monte_carlo/tally.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::monte_carlo {

namespace {

// A tail t^-p has a mean for p > 1 and a variance for p > 2; the estimate of p is good to 15%.
constexpr double least_exponent_for_mean = 1.5;
constexpr double least_exponent_for_deviation = 2.25;

bool is_censored(PathFate fate) {
  return fate == PathFate::time_limit || fate == PathFate::step_limit;
}

Estimate settled_mean(const TimeSample& times) {
  return times.tail_exponent() < least_exponent_for_mean ? Estimate{} : times.mean();
}

}  // namespace

Tally::Tally(const Case& problem, std::uint64_t kept)
    : times_(problem.solve.times),
      kept_(kept),
      exits_(problem.exits.size(), {{}, std::vector<std::uint64_t>(times_.size())}),
      censored_before_(times_.size()) {}

void Tally::add(const PathEnd& end) {
  constexpr double clock_round_off = 1e-10;
  if (ends_.size() < kept_) ends_.push_back(end);
  ++fates_[static_cast<std::size_t>(end.fate)];
  steps_ += end.steps;
  all_times_.add(end.time);
  if (end.fate == PathFate::exited) exits_[end.exit].times.add(end.time);
  for (std::size_t k = 0; k < times_.size(); ++k) {
    if (end.fate == PathFate::exited && end.time <= times_[k] * (1 + clock_round_off)) {
      ++exits_[end.exit].by_time[k];
    }
    if (is_censored(end.fate) && end.time < times_[k]) ++censored_before_[k];
  }
}

/// Undefined if the paths that were cut short before that time could move it beyond its error.
Estimate Tally::share_by_time(std::uint64_t hits, std::size_t time) const {
  const Estimate share = proportion(hits, paths());
  return proportion(censored_before_[time], paths()).value > share.error ? Estimate{} : share;
}

/// Order statistics. The rank of a quantile is binomial, which gives its error.
std::vector<TimeQuantile> Tally::quantiles() const {
  std::vector<double> times;
  double known_until = HUGE_VAL;
  for (const PathEnd& end : ends_) {
    if (end.fate == PathFate::exited) times.push_back(end.time);
    if (is_censored(end.fate)) known_until = std::min(known_until, end.time);
  }
  std::ranges::sort(times);
  const auto known =
      static_cast<double>(std::ranges::upper_bound(times, known_until) - times.begin());
  const auto time_at = [&](double rank) { return times[static_cast<std::size_t>(rank)]; };
  const auto count = static_cast<double>(ends_.size());
  std::vector<TimeQuantile> result;
  for (const double level : {0.05, 0.5, 0.95}) {
    const double rank = level * count;
    const double reach = 2 * std::sqrt(rank * (1 - level));
    Estimate time;
    if (rank >= reach && rank + reach < known) {
      time = {time_at(rank), (time_at(rank + reach) - time_at(rank - reach)) / 4};
    }
    result.push_back({level, time});
  }
  return result;
}

StartSimulation Tally::result() const {
  StartSimulation result;
  result.paths = paths();
  result.fates = fates_;
  result.still_inside = proportion(paths() - count(PathFate::exited), paths());
  result.time_followed = all_times_.mean();
  result.ends = ends_;

  StartOutcome& outcome = result.outcome;
  if (count(PathFate::exited) == paths()) {
    outcome.mean_time = settled_mean(all_times_);
    if (all_times_.tail_exponent() >= least_exponent_for_deviation) {
      outcome.sd_time = all_times_.standard_deviation();
    }
  }
  if (const std::uint64_t never = count(PathFate::diverged) + count(PathFate::stalled); never > 0) {
    outcome.never = proportion(never, paths());
  }
  std::vector<std::uint64_t> inside(times_.size(), paths());
  for (const ExitTally& exit : exits_) {
    ExitOutcome& each = outcome.exits.emplace_back();
    each.probability = proportion(exit.times.count(), paths());
    if (!result.censored()) each.mean_time = settled_mean(exit.times);
    for (std::size_t k = 0; k < times_.size(); ++k) {
      each.by_time.push_back(share_by_time(exit.by_time[k], k));
      inside[k] -= exit.by_time[k];
    }
  }
  for (std::size_t k = 0; k < times_.size(); ++k) {
    outcome.survival.push_back(share_by_time(inside[k], k));
  }
  if (!ends_.empty()) outcome.quantiles = quantiles();
  return result;
}

}  // namespace dynkin::monte_carlo
