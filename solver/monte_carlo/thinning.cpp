// Thinning (Lewis and Shedler 1979; Ogata 1981). Each lane looks ahead over a window of time, in
// which interval arithmetic bounds the total rate by B. A candidate comes after E/B, for a standard
// exponential E. It is the first event k with U B < r_1 + ... + r_k at that time, for a uniform U,
// or else no event. If it comes too late, the clock moves to the window's end.
//
// A window is blocked if an exit may come to the state within it, or if it has no bound. The lane
// then stays put and tries a shorter one. So it closes in on the exit until the window is one tick
// of the clock, which it takes without an event. The windows depend only on the past, so their
// lengths bias nothing.
#include "solver/monte_carlo/thinning.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/vectors.hpp"
#include "solver/monte_carlo/enclosure.hpp"
#include "solver/monte_carlo/events.hpp"
#include "solver/monte_carlo/path_totals.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

/// A window of this many candidates is seldom outlasted, and its bound is still tight.
constexpr double candidates_per_window = 4;
constexpr double window_growth = 2;
constexpr double window_shrinkage = 0.25;
/// Adding this share of a double gives the next one.
constexpr double relative_tick = 0.505 * 0x1p-52;
constexpr double shortest_tick = 1e-30;
/// As a share of the time. Ticks double while round-off keeps the windows blocked, up to this.
constexpr double longest_tick = 1e-10;
/// Counts beyond this explain a rate that overflows.
constexpr double diverged_count = 1e15;

/// What a lane holds between its variables and its totals.
namespace slot {
enum : std::uint8_t {
  time,
  window,
  tick,       ///< the last one taken, while the windows stay blocked
  last_jump,  ///< its time
  totals,
};
}  // namespace slot

/// What an update gives after the lane's state.
namespace given {
enum : std::uint8_t {
  margin,
  total,    ///< the rate at the new time
  is_idle,  ///< no event could come in a window that is long for the path's age
  varying,
  uniform,
  exits,
};
}  // namespace given

struct Window {
  Expression length;
  Expression tick;
  Expression end;
  Expression bound;
  Expression is_clear;
};

Window window_ahead(const Case& problem, const Expression& total_rate, double until) {
  const auto lane = [&](int k) { return Expression::variable(problem.model.dimension() + k); };
  const double origin = problem.solve.start_time;
  const Expression clock = std::abs(origin) + lane(slot::time);
  Window window;
  window.tick = larger(relative_tick * clock, smaller(2 * lane(slot::tick), longest_tick * clock)) +
                shortest_tick;
  window.length = larger(lane(slot::window), window.tick);
  window.end = smaller(lane(slot::time) + window.length, until);
  const Enclosure times{origin + lane(slot::time), origin + window.end};
  window.bound = enclosure_of(total_rate, times).upper;
  const Expression may_leave = enclosure_of(any_timed(exit_conditions(problem)), times).upper;
  window.is_clear = either(may_leave, 0, is_below(window.bound, largest_rate));
  return window;
}

Update thinning_update(const Case& problem, const State& start, double until) {
  const int dimension = problem.model.dimension();
  const auto lane = [&](int k) { return Expression::variable(dimension + k); };
  const Expression now = lane(slot::time);
  const int slots = slot::totals + static_cast<int>(problem.totals.size());
  const Expression uniform = lane(slots + 1);
  const VectorFormula rates = running_rates(problem);
  const auto [length, tick, end, bound, is_clear] = window_ahead(problem, rates.back(), until);

  const Expression wait = lane(slots) / magnitude(bound);  // never over -0
  const Expression has_candidate = either(is_clear, is_below(wait, end - now), 0);
  const Expression takes_tick = either(is_clear, 0, Expression::make(Op::equal, length, tick));
  const Expression time =
      either(has_candidate, now + wait, either(is_clear + takes_tick, end, now));
  const Expression reading = problem.solve.start_time + time;
  const VectorFormula running = all_at(rates, state_formula(dimension), reading);
  const Expression& total = running.back();
  const Expression pick = either(has_candidate, uniform * bound, INFINITY);
  const auto [next, varying] = chosen_event(problem.model, running, pick, true);

  const VectorFormula conditions = exit_conditions(problem);
  const Expression has_no_event = either(is_clear, Expression::make(Op::equal, bound, 0), 0);
  const Expression is_idle = has_no_event * is_below(now, 2 * length);
  const Expression needs_look =
      is_idle + varying + formula_at(any_timed(conditions), next, reading);
  const Expression margin = smaller(smaller(until - time, largest_rate - total),
                                    substitute(fixed_exit_margin(problem), next));
  const Expression wanted = either(
      is_clear, smaller(candidates_per_window / magnitude(bound), window_growth * length), 0);

  const TotalsUpdate totals(problem, dimension + slot::totals, {now, time - now, uniform});

  VectorFormula outputs = next;
  outputs.insert(outputs.end(), {time, larger(wanted, window_shrinkage * length),
                                 either(takes_tick, tick, either(is_clear, 0, lane(slot::tick))),
                                 either(is_below(pick, total), time, lane(slot::last_jump))});
  outputs.insert(outputs.end(), totals.next().begin(), totals.next().end());
  outputs.insert(outputs.end(), {either(needs_look, 0, totals.guarding(margin)), total, is_idle,
                                 varying, uniform});
  // Those that depend on the time must round as their enclosures do, so they are read here.
  for (const Expression& condition : conditions)
    outputs.push_back(condition.depends_on_time() ? formula_at(condition, next, reading) : 0);
  std::vector<double> initial_state(start.begin(), start.end());
  initial_state.resize(dimension + slots);
  initial_state[dimension + slot::window] = 1;
  return {.initial_state = initial_state,
          .exponentials = 1,
          .uniforms = 1,
          .tape = Tape(outputs, dimension + slots + 2),
          .totals = problem.totals.size()};
}

class ThinningInspector {
 public:
  ThinningInspector(const Case& problem, double until)
      : problem_(&problem),
        until_(until),
        exits_(problem),
        jumps_(problem),
        rest_(problem, running_rates(problem).back()),
        totals_(problem) {}

  std::optional<PathEnd> operator()(const LaneView& lane) const;

 private:
  std::optional<PathEnd> end_of(const LaneView& lane) const;
  /// Completes a varying jump first.
  std::optional<int> exit_taken(const LaneView& lane, double reading) const;

  const Case* problem_;
  double until_;
  ExitConditions exits_;
  VaryingJumps jumps_;
  RestTest rest_;
  PathTotals totals_;
  std::size_t dimension_ = problem_->model.variables.size();
};

std::optional<int> ThinningInspector::exit_taken(const LaneView& lane, double reading) const {
  const std::span<double> after = lane.outputs.first(dimension_);
  const double varying = lane.outputs[lane.state.size() + given::varying];
  if (varying != 0) {
    const State before(lane.state.first(dimension_));
    std::ranges::copy(jumps_.landing(varying, before, reading, lane.random), after.begin());
  }
  std::vector<double> holds = exits_.holding({after, reading});
  for (std::size_t k = 0; k < holds.size() && varying == 0; ++k)
    holds[k] += lane.outputs[lane.state.size() + given::exits + k];
  return drawn_exit(holds, lane.tie_break);
}

std::optional<PathEnd> ThinningInspector::end_of(const LaneView& lane) const {
  const std::span<const double> outputs = lane.outputs.subspan(dimension_);
  const std::span<const double> extras = lane.outputs.subspan(lane.state.size());
  const double time = outputs[slot::time];
  const double reading = problem_->solve.start_time + time;
  const std::optional<int> exit = exit_taken(lane, reading);
  const State place = geometry::clamped(State(lane.outputs.first(dimension_)), problem_->domain);
  if (exit) return PathEnd{place, time, 1, PathFate::exited, *exit};

  const bool is_undefined = !(extras[given::total] < largest_rate);
  const bool may_rest = extras[given::is_idle] != 0 || is_undefined;
  if (time >= end_of_time || (may_rest && rest_.holds(place, {reading, INFINITY})))
    return PathEnd{place, outputs[slot::last_jump], 1, PathFate::stalled};
  if (is_undefined) {
    if (geometry::norm(place) > diverged_count) return PathEnd{place, time, 1, PathFate::diverged};
    refuse_rates(problem_->model, lane.state.first(dimension_), reading);
  }
  if (time >= until_) return PathEnd{place, until_, 1, PathFate::time_limit};
  return std::nullopt;
}

std::optional<PathEnd> ThinningInspector::operator()(const LaneView& lane) const {
  std::optional<PathEnd> end = end_of(lane);
  if (totals_.size() == 0) return end;
  const std::span<double> totals = totals_.rewound(lane);
  const double now = lane.state[dimension_ + slot::time];
  const double time = lane.outputs[dimension_ + slot::time];
  const double uniform = lane.outputs[lane.state.size() + given::uniform];
  totals_.add_held(totals, lane.state.first(dimension_), {now, time - now, uniform});
  if (end && end->fate == PathFate::stalled) totals_.add_rest(totals, end->place, time, uniform);
  return end;
}

}  // namespace

Stepper thinning_stepper(const Case& problem, const State& start, double until) {
  return {thinning_update(problem, start, until), problem.domain,
          ThinningInspector(problem, until)};
}

}  // namespace dynkin::monte_carlo
