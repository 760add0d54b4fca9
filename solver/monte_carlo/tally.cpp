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

Estimate settled_mean(const Sample& sample) {
  return sample.tail_exponent() < least_exponent_for_mean ? Estimate{} : sample.mean();
}

Estimate settled_deviation(const Sample& sample) {
  return sample.tail_exponent() < least_exponent_for_deviation ? Estimate{}
                                                               : sample.standard_deviation();
}

std::optional<double> unless_zero(double size) {
  return size == 0 ? std::nullopt : std::optional(std::abs(size));
}

}  // namespace

Tally::Tally(const Case& problem, std::size_t start, std::uint64_t kept)
    : times_(problem.solve.times),
      start_(problem.starts[start]),
      kept_(kept),
      kept_points_(problem.solve.exit_points && start == 0 && kept > 0
                       ? kept_ends_limit(problem.exits.size())
                       : 0),
      exits_(problem.exits.size(),
             {{},
              std::vector<std::uint64_t>(times_.size()),
              std::vector<CoordinateTally>(problem.solve.exit_points ? start_.size() : 0)}),
      censored_before_(times_.size()),
      integrands_(problem),
      totals_(problem.totals.size()) {
  ends_.reserve(kept);
}

/// Round-off is removed, so that a coordinate which the exit fixes has no spread.
void Tally::add_exit_point(ExitTally& exit, State point) const {
  constexpr double round_off = 1e-14;
  constexpr std::size_t most_early = 31;
  for (std::size_t i = 0; i < point.size(); ++i) {
    auto& [values, early] = exit.coordinates[i];
    const double usual = early.empty() ? 0 : early[early.size() / 2];
    if (std::abs(point[i] - usual) <= round_off * std::max(std::abs(usual), std::abs(start_[i])))
      point[i] = usual;
    values.add(point[i], unless_zero(early.empty() ? 0 : point[i] - usual));
    if (early.size() < most_early)
      early.insert(std::ranges::upper_bound(early, point[i]), point[i]);
  }
  if (exit.points.size() < kept_points_) exit.points.push_back(point);
}

void Tally::add_totals(const PathEnd& end) {
  const bool is_whole = end.fate == PathFate::exited || end.fate == PathFate::stalled;
  for (std::size_t k = 0; k < totals_.size(); ++k) {
    TotalTally& total = totals_[k];
    if (total.unknown) continue;
    const double value = end.totals[k];
    if (std::isfinite(value) && (is_whole || integrands_.is_complete(k, end.place, end.time))) {
      total.values.add(value, unless_zero(value));
    } else {
      total.unknown = end;
    }
  }
}

void Tally::add(const PathEnd& end) {
  constexpr double clock_round_off = 1e-10;
  if (ends_.size() < kept_) ends_.push_back({end.place, end.time, end.steps, end.fate, end.exit});
  ++fates_[static_cast<std::size_t>(end.fate)];
  steps_ += end.steps;
  all_times_.add(end.time);
  if (end.fate == PathFate::exited) {
    ExitTally& exit = exits_[end.exit];
    exit.times.add(end.time);
    if (!exit.coordinates.empty()) add_exit_point(exit, end.place);
  }
  if (!totals_.empty()) add_totals(end);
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

void Tally::conclude_totals(StartSimulation& result) const {
  for (const auto& [values, unknown] : totals_) {
    result.outcome.totals.push_back(unknown ? Estimate{} : settled_mean(values));
    result.totals.push_back({unknown ? Estimate{} : settled_deviation(values), unknown});
  }
}

/// Paths that were cut short would have left elsewhere than those that were quick.
void Tally::conclude_exit_points(StartSimulation& result) const {
  for (std::size_t k = 0; k < exits_.size(); ++k) {
    ExitOutcome& exit = result.outcome.exits[k];
    for (const auto& [sample, early] : exits_[k].coordinates) {
      exit.mean_point.push_back(result.censored() ? Estimate{} : settled_mean(sample));
      exit.sd_point.push_back(result.censored() ? Estimate{} : settled_deviation(sample));
    }
    if (kept_points_ == 0) continue;
    const std::vector<State>& points = exits_[k].points;
    const double each = exit.probability.value / std::max<double>(points.size(), 1);
    result.exit_laws.push_back({points, std::vector(points.size(), each)});
  }
}

StartSimulation Tally::result() const {
  StartSimulation result;
  result.paths = paths();
  result.fates = fates_;
  result.still_inside = proportion(paths() - count(PathFate::exited), paths());
  result.time_followed = all_times_.mean();

  StartOutcome& outcome = result.outcome;
  if (count(PathFate::exited) == paths()) {
    outcome.mean_time = settled_mean(all_times_);
    outcome.sd_time = settled_deviation(all_times_);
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
  conclude_totals(result);
  conclude_exit_points(result);
  return result;
}

}  // namespace dynkin::monte_carlo
