// Gillespie's direct method. With rates r_k and their total R, the wait is E/R for a standard
// exponential E, and the event is the first k with U R < r_1 + ... + r_k for a uniform U.
#include "solver/monte_carlo/gillespie.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/vectors.hpp"
#include "solver/monte_carlo/events.hpp"
#include "solver/monte_carlo/path_totals.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

/// What an update gives after the lane's state.
namespace extra {
enum : std::uint8_t { margin, total_rate, varying, holding_time, uniform };
}  // namespace extra

Update gillespie_update(const Case& problem, const State& start, double until) {
  const int time_index = problem.model.dimension();
  const int state_size = time_index + 1 + static_cast<int>(problem.totals.size());
  const Expression now = Expression::variable(time_index);
  const Expression uniform = Expression::variable(state_size + 1);

  const VectorFormula running = running_rates(problem);
  const Expression& total = running.back();
  const Expression wait = Expression::variable(state_size) / total;
  const auto [next, varying] = chosen_event(problem.model, running, uniform * total, false);
  const Expression time = now + wait;
  const TotalsUpdate totals(problem, time_index + 1, {now, wait, uniform});
  const Expression margin = smaller(smaller(until - time, largest_rate - total),
                                    substitute(fixed_exit_margin(problem), next));
  std::vector<Expression> outputs = next;
  outputs.push_back(time);
  outputs.insert(outputs.end(), totals.next().begin(), totals.next().end());
  outputs.insert(outputs.end(), {either(varying, 0, totals.guarding(margin)), total, varying});
  if (!problem.totals.empty()) outputs.insert(outputs.end(), {wait, uniform});
  std::vector<double> initial_state(start.begin(), start.end());
  initial_state.resize(state_size);
  return {.initial_state = initial_state,
          .exponentials = 1,
          .uniforms = 1,
          .tape = Tape(outputs, state_size + 2),
          .totals = problem.totals.size()};
}

class GillespieInspector {
 public:
  GillespieInspector(const Case& problem, double until)
      : problem_(&problem), until_(until), exits_(problem), jumps_(problem), totals_(problem) {}

  std::optional<PathEnd> operator()(const LaneView& lane) const {
    return problem_->totals.empty() ? end_of(lane) : end_with_totals(lane);
  }

 private:
  std::optional<PathEnd> end_of(const LaneView& lane) const;
  std::optional<PathEnd> end_with_totals(const LaneView& lane) const;

  const Case* problem_;
  double until_;
  ExitConditions exits_;
  VaryingJumps jumps_;
  PathTotals totals_;
  std::size_t dimension_ = problem_->model.variables.size();
};

std::optional<PathEnd> GillespieInspector::end_of(const LaneView& lane) const {
  const std::span<const double> before = lane.state.first(dimension_);
  const std::span<const double> extras = lane.outputs.subspan(lane.state.size());
  const auto stopped = [&](double time, PathFate fate) {
    return PathEnd{State(before), time, 0, fate};
  };
  const double time = lane.outputs[dimension_];
  const double total_rate = extras[extra::total_rate];
  if (std::isnan(total_rate)) refuse_rates(problem_->model, before, time);
  if (total_rate >= largest_rate) return stopped(lane.state[dimension_], PathFate::diverged);
  if (!(time < end_of_time)) return stopped(lane.state[dimension_], PathFate::stalled);
  if (time >= until_) return stopped(until_, PathFate::time_limit);

  const std::span<double> after = lane.outputs.first(dimension_);
  if (const double varying = extras[extra::varying]; varying != 0)
    std::ranges::copy(jumps_.landing(varying, State(before), time, lane.random), after.begin());
  const std::optional<int> exit = exits_.drawn({after, time}, lane.tie_break);
  if (!exit) return std::nullopt;
  return PathEnd{geometry::clamped(State(after), problem_->domain), time, 1, PathFate::exited,
                 *exit};
}

std::optional<PathEnd> GillespieInspector::end_with_totals(const LaneView& lane) const {
  std::optional<PathEnd> end = end_of(lane);
  const std::span<const double> extras = lane.outputs.subspan(lane.state.size());
  const std::span<double> totals = totals_.rewound(lane);
  const double now = lane.state[dimension_];
  const PathFate fate = end ? end->fate : PathFate::exited;
  if (fate == PathFate::stalled) {
    totals_.add_rest(totals, end->place, now, extras[extra::uniform]);
  } else if (fate != PathFate::diverged) {
    totals_.add_held(
        totals, lane.state.first(dimension_),
        {now, std::min(extras[extra::holding_time], until_ - now), extras[extra::uniform]});
  }
  return end;
}

}  // namespace

Stepper gillespie_stepper(const Case& problem, const State& start, double until) {
  return {gillespie_update(problem, start, until), problem.domain,
          GillespieInspector(problem, until)};
}

}  // namespace dynkin::monte_carlo
