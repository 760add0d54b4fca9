#include "solver/backward/exit_problem/random_starts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "models/geometry/start_pieces.hpp"
#include "solver/backward/exit_problem/exit_warnings.hpp"
#include "solver/backward/exit_problem/mixed_outcomes.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

namespace {

using geometry::ExpandedStarts;

/// The share of the tolerance by which a rule may differ from its check without being refined.
constexpr double averaging_share = 0.1;
constexpr int last_averaging_level = 5;
/// The law of the time from a start of several pieces is sampled this often in each decade, and
/// to no finer a tolerance than interpolation between such samples deserves.
constexpr int samples_per_decade = 24;
constexpr int most_law_samples = 240;
constexpr double finest_law_tolerance = 1e-5;

struct Average {
  std::vector<StartOutcome> starts;
  double scaled_difference = 0;  ///< the largest of CheckedOutcome
  std::size_t worst_start = 0;
};

std::vector<std::size_t> pieces_of(const ExpandedStarts& expanded, std::size_t start,
                                   bool is_check = false) {
  std::vector<std::size_t> numbers;
  for (std::size_t p = 0; p < expanded.pieces.size(); ++p) {
    if (expanded.pieces[p].start == start && expanded.pieces[p].is_check == is_check)
      numbers.push_back(p);
  }
  return numbers;
}

/// The probability of a time of 0.
double mass_at_once(const ExpandedStarts& expanded, std::size_t start,
                    std::span<const StartOutcome> solved) {
  double mass = 0;
  for (const std::size_t p : pieces_of(expanded, start)) {
    const std::vector<double>& shares = expanded.problem.start_clouds[p].at_once;
    mass += expanded.pieces[p].weight *
            (solved[p].mean_time.value == 0 ? 1 : std::reduce(shares.begin(), shares.end()));
  }
  return mass;
}

Average average_of(const Case& problem, const ExpandedStarts& expanded,
                   std::span<const StartOutcome> solved) {
  const auto mixed = [&](std::size_t start, bool is_check) {
    std::vector<WeightedOutcome> parts;
    for (const std::size_t p : pieces_of(expanded, start, is_check))
      parts.push_back({expanded.pieces[p].weight, solved[p]});
    return mixed_outcome(parts);
  };
  Average average;
  for (std::size_t s = 0; s < problem.starts.size(); ++s) {
    auto [start, difference] =
        checked_outcome(mixed(s, false), mixed(s, is_random_start(problem, s)), problem.solve);
    start.at = problem.starts[s];
    const double at_once = mass_at_once(expanded, s, solved);
    for (TimeQuantile& quantile : start.quantiles) {
      if (quantile.level <= at_once) quantile.time = {0, 0};
      if (start.never && 1 - start.never->value < quantile.level) quantile.time = {INFINITY};
    }
    average.starts.push_back(std::move(start));
    if (difference <= average.scaled_difference) continue;
    average.scaled_difference = difference;
    average.worst_start = s;
  }
  return average;
}

template <class Result>
struct Averaged {
  ExpandedStarts expanded;
  Result result;  ///< for the pieces
  Average average;
};

/// `solve` gives the result for an expanded case, and `is_whole` says whether it got to its end.
template <class Result, class Solve, class IsWhole>
Averaged<Result> averaged(const Case& problem, const Solve& solve, const IsWhole& is_whole) {
  Averaged<Result> best;
  for (int level = 0; level <= last_averaging_level; ++level) {
    std::optional<ExpandedStarts> expanded = geometry::expanded_starts(problem, level);
    if (!expanded) break;
    Result result = solve(expanded->problem);
    const bool may_go_on = is_whole(result);
    if (level > 0 && !may_go_on) break;
    Average average = average_of(problem, *expanded, result.starts);
    best = {std::move(*expanded), std::move(result), std::move(average)};
    if (!may_go_on || best.average.scaled_difference <= averaging_share) break;
  }
  return best;
}

/// The pieces' result with the starts of the case as typed, and the warnings that hold for those.
template <class Result>
Result with_average(Result result, const Case& problem, const Average& average) {
  result.starts = average.starts;
  result.warnings = without_reached_exits(std::move(result.warnings), problem, result.starts);
  if (average.scaled_difference > 1) {
    result.converged = false;
    result.warnings.push_back(fmt::format(
        "the average over the random start {} is uncertain by {:.1g}, which misses the tolerance: "
        "the answers vary too sharply within its law, or its far tail matters",
        describe_start(problem, average.worst_start),
        average.scaled_difference * problem.solve.tolerance));
  }
  for (std::string& warning : null_warnings(problem, result.starts))
    result.warnings.push_back(std::move(warning));
  return result;
}

/// Evenly spaced in their logarithm, over all the times of these curves.
std::vector<double> common_times(std::span<const ExitTimeCurve> curves) {
  Range span{INFINITY, 0};
  for (const ExitTimeCurve& curve : curves) {
    for (const double time : curve.times) {
      if (time > 0) span = {std::min(span.lower, time), std::max(span.upper, time)};
    }
  }
  if (!(span.lower < span.upper)) return {};
  const double decades = std::log10(span.upper / span.lower);
  const int steps = std::min(static_cast<int>(samples_per_decade * decades) + 1, most_law_samples);
  std::vector<double> times;
  for (int k = 0; k <= steps; ++k) times.push_back(span.lower * std::pow(10, decades * k / steps));
  return times;
}

/// Each piece has its curve over times of its own. So the curve and the quantiles of a start of
/// several pieces need one more solve, for times that all share.
Averaged<ExitSolution> with_time_laws(Averaged<ExitSolution> found, const Case& problem,
                                      const std::function<ExitSolution(const Case&)>& solve) {
  const std::vector<ExitTimeCurve> curves = std::exchange(found.result.curves, {});
  if (curves.empty()) return found;
  Case sampled = found.expanded.problem;
  sampled.solve.times = common_times(curves);
  sampled.solve.tolerance = std::max(problem.solve.tolerance, finest_law_tolerance);
  sampled.solve.relative = false;
  const auto is_split = [&](const geometry::StartPiece& piece) {
    return pieces_of(found.expanded, piece.start).size() > 1;
  };
  std::optional<Average> law;
  if (!sampled.solve.times.empty() && std::ranges::any_of(found.expanded.pieces, is_split)) {
    const ExitSolution solved = solve(sampled);
    if (!solved.is_unfinished) law = average_of(problem, found.expanded, solved.starts);
    if (solved.is_unfinished)
      found.result.warnings.emplace_back("no time was left for the quantiles of a random start");
  }
  for (std::size_t s = 0; s < problem.starts.size(); ++s) {
    const std::vector<std::size_t> pieces = pieces_of(found.expanded, s);
    ExitTimeCurve& curve = found.result.curves.emplace_back(
        pieces.size() == 1 ? curves[pieces.front()] : ExitTimeCurve{});
    if (pieces.size() == 1 || !law) continue;
    const StartOutcome& start = law->starts[s];
    curve = {sampled.solve.times, std::vector<std::vector<double>>(start.exits.size())};
    for (std::size_t k = 0; k < start.exits.size(); ++k) {
      for (const Estimate& left : start.exits[k].by_time) curve.by_exit[k].push_back(left.value);
    }
    for (auto& [level, time] : found.average.starts[s].quantiles) {
      if (std::isnan(time.value)) time = quantile_from_survival(curve.times, start.survival, level);
    }
  }
  return found;
}

/// None if the exits change, since the laws were split at those of the start time.
std::vector<Season> averaged_seasons(std::vector<Season> seasons, Case problem,
                                     const ExpandedStarts& expanded) {
  const auto changes = [](const Exit& exit) { return exit.condition.depends_on_time(); };
  if (std::ranges::any_of(problem.exits, changes)) return {};
  problem.solve.times.clear();
  for (Season& season : seasons)
    season.starts = average_of(problem, expanded, season.starts).starts;
  return seasons;
}

}  // namespace

ExitSolution solve_random_starts(const Case& problem, const SolveOptions& options) {
  const linear::Deadline deadline = linear::deadline_in(options.seconds);
  bool interrupted = false;
  SolveOptions remaining = options;
  remaining.interrupted = [&] {
    return interrupted || (options.interrupted && options.interrupted());
  };
  const auto solve = [&](const Case& expanded) {
    if (options.seconds > 0)  // 0 would mean no limit
      remaining.seconds =
          std::max(linear::seconds_until(deadline), std::numeric_limits<double>::min());
    ExitSolution solution = solve_exits(expanded, remaining);
    interrupted |= solution.interrupted;
    return solution;
  };
  const auto is_whole = [](const ExitSolution& solution) {
    return !solution.is_unfinished && !solution.interrupted;
  };
  Averaged<ExitSolution> found = averaged<ExitSolution>(problem, solve, is_whole);
  remaining.fields = false;
  found = with_time_laws(std::move(found), problem, solve);
  found.result.interrupted = interrupted;
  found.result.seasons = averaged_seasons(std::move(found.result.seasons), problem, found.expanded);
  // A law may lie across hundreds of invariant lines; the likeliest stand for them.
  found.result.fields.resize(std::min(found.result.fields.size(), problem.starts.size()));
  return with_average(std::move(found.result), problem, found.average);
}

ConvergenceStudy study_random_starts(const Case& problem, int levels, const Progress& progress) {
  const auto study = [&](const Case& expanded) {
    return study_convergence(expanded, levels, progress);
  };
  Averaged<ConvergenceStudy> found = averaged<ConvergenceStudy>(
      problem, study, [](const ConvergenceStudy& result) { return !result.levels.empty(); });
  for (ConvergenceLevel& level : found.result.levels)
    level.starts = average_of(problem, found.expanded, level.starts).starts;
  if (pieces_of(found.expanded, 0).size() > 1)
    found.result.quantity += ", in the part of that start which is solved here";
  return with_average(std::move(found.result), problem, found.average);
}

}  // namespace dynkin::backward
