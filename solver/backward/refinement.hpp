// Climbs a ladder until the errors meet the tolerance, and says why if they do not.
#pragma once

#include <chrono>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "solver/backward/ladder.hpp"

namespace dynkin {

/// When to stop climbing, and what to say meanwhile.
class Climb {
 public:
  /// With a tolerance of 0 it climbs to the top. With `seconds` 0 it has no deadline.
  Climb(double tolerance, double seconds, Progress progress);

  void announce(const Rung& rung, const Miss& miss) const;
  bool is_done(const Miss& miss);
  /// Whether a ladder with these misses so far gains too slowly to get there.
  bool has_stalled(const Rung& rung, const std::vector<double>& misses) const;
  double excess(const Miss& miss) const { return miss.total / tolerance_; }
  bool ran_out_of_time() const { return out_of_time_; }

 private:
  using Clock = std::chrono::steady_clock;
  double tolerance_;
  double seconds_;
  Progress progress_;
  Clock::time_point began_ = Clock::now();
  double elapsed_ = 0;
  bool out_of_time_ = false;
};

/// A Level has a member `rung`, and lists its `quantities()`.
template <class Level>
struct Refinement {
  Level finest;
  std::optional<Level> coarser;
  Miss miss;
};

/// `solve(rung, coarser)` makes a level; `coarser` is null at first. `observe` sees each one
/// judged. A rare exit shows no gain until its layer is resolved, so it may not stall.
template <class Level, class Solve>
Refinement<Level> refine(const Ladder& ladder, Solve solve, Climb& climb, bool may_stall,
                         const std::function<void(const Level&)>& observe = {}) {
  ErrorControl control;
  std::vector<double> misses;
  std::optional<Refinement<Level>> result;
  while (std::optional<Rung> rung = ladder(result ? climb.excess(result->miss) : INFINITY)) {
    climb.announce(*rung, result ? result->miss : Miss{INFINITY, 0});
    std::optional<Level> coarser;
    if (result) coarser = std::move(result->finest);
    result.reset();
    Level level = solve(std::move(*rung), coarser ? &*coarser : nullptr);
    const Miss miss = control.judge(level.quantities(), level.rung.expectation);
    if (observe) observe(level);
    result = {std::move(level), std::move(coarser), miss};
    misses.push_back(miss.total);
    if (climb.is_done(miss) || (may_stall && climb.has_stalled(result->finest.rung, misses))) break;
  }
  return std::move(result).value();
}

/// The ladders to try for a case, in order: high order first, then the monotone scheme.
std::vector<std::function<Ladder()>> ladders_for(const Survey& survey, bool whole_columns);

/// The tolerance to climb to: 0 when the case fixes its grid.
double enforced_tolerance(const Case& problem);

bool is_converged(const Case& problem, const Miss& miss);

/// Climbs each ladder in turn until one converges, and keeps the best.
template <class Level, class Solve>
Refinement<Level> refine_to_tolerance(const Survey& survey, bool whole_columns, Solve solve,
                                      Climb& climb) {
  std::optional<Refinement<Level>> best;
  for (const auto& make_ladder : ladders_for(survey, whole_columns)) {
    Refinement<Level> next = refine<Level>(make_ladder(), solve, climb, !survey.rare);
    if (!best || next.miss.total < best->miss.total) best = std::move(next);
    const Miss& miss = best->miss;
    // The monotone scheme is for grids that defeat high order; it gains no last digits.
    const bool is_near_limit = miss.is_mostly_fixed() || miss.total < 1e-4;
    if (is_converged(survey.region.problem(), miss) || is_near_limit || climb.ran_out_of_time())
      break;
  }
  return std::move(best).value();
}

std::string why_not_converged(const Case& problem, const Rung& rung, const Miss& miss,
                              const Climb& climb);

GridReport grid_report(const Rung& rung, std::string linear_solver);

}  // namespace dynkin
