// Gillespie's direct method. With rates r_k and their total R, the wait is E/R for a standard
// exponential E, and the event is the first k with U R < r_1 + ... + r_k for a uniform U.
#include "solver/monte_carlo/gillespie.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/formulas/input_error.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/jumps.hpp"
#include "models/geometry/vectors.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

constexpr double largest_rate = 1e300;

/// The change of one variable in the first event whose running total exceeds `pick`.
Expression chosen_change(std::span<const Event> events, std::span<const Expression> running_totals,
                         const Expression& pick, int axis) {
  Expression change = events.back().change[axis];
  for (std::size_t k = events.size() - 1; k-- > 0;) {
    if (events[k].change[axis] == events[k + 1].change[axis]) continue;
    change = either(is_below(pick, running_totals[k]), events[k].change[axis], change);
  }
  return change;
}

/// Positive only where the condition fails. A boundary needs just its level function, moved out to
/// cover the round-off that the conditions forgive: by a part of one jump, if it is flat.
Expression condition_margin(const Expression& condition, int dimension) {
  const Expression level = level_function(condition);
  if (auto plane = geometry::affine_form(level, dimension)) {
    double steepest = 0;
    for (const double slope : plane->slopes) steepest = std::max(steepest, std::abs(slope));
    plane->constant = plane->constant - 2e-14 * std::abs(plane->constant) - 0.25 * steepest;
    return plane->formula();
  }
  if (condition.op() == Op::less_equal || condition.op() == Op::equal)
    return level - largest_slack(condition);
  return either(forgiving(condition), 0, 1);
}

/// Positive only outside every exit.
Expression exit_margin(const Case& problem) {
  std::optional<Expression> least;
  for (const Exit& exit : problem.exits) {
    const Expression margin = condition_margin(exit.condition, problem.model.dimension());
    least = least ? smaller(*least, margin) : margin;
  }
  return least.value_or(1);
}

Update gillespie_update(const Case& problem, const State& start, double until) {
  const int time_index = problem.model.dimension();
  const Expression wait = Expression::variable(time_index + 1);
  const Expression uniform = Expression::variable(time_index + 2);
  const std::vector<Event>& events = problem.model.events;

  std::vector<Expression> running_totals;
  Expression total = 0;
  for (const Event& event : events) {
    total = total + geometry::allowed_rate(problem, event);
    running_totals.push_back(total);
  }
  const Expression pick = uniform * total;
  VectorFormula next = state_formula(problem.model.dimension());
  for (int axis = 0; axis < std::ssize(next); ++axis)
    next[axis] = next[axis] + chosen_change(events, running_totals, pick, axis);
  const Expression time = Expression::variable(time_index) + wait / total;
  const Expression margin =
      smaller(smaller(until - time, largest_rate - total), substitute(exit_margin(problem), next));
  std::vector<Expression> outputs = next;
  outputs.insert(outputs.end(), {time, margin, total});
  std::vector<double> initial_state(start.begin(), start.end());
  initial_state.push_back(0);
  return {.initial_state = initial_state,
          .exponentials = 1,
          .uniforms = 1,
          .tape = Tape(outputs, time_index + 3)};
}

/// One of the exits that have a share, each as likely as the others.
std::optional<int> drawn_exit(const std::vector<double>& shares, double uniform) {
  const auto holds = [](double share) { return share > 0; };
  std::size_t skipped = break_tie(std::ranges::count_if(shares, holds), uniform);
  for (int k = 0; k < std::ssize(shares); ++k) {
    if (holds(shares[k]) && skipped-- == 0) return k;
  }
  return std::nullopt;
}

[[noreturn]] void refuse_rates(const Model& model, std::span<const double> state) {
  require_valid(model, state);
  throw InputError(fmt::format("the rates are not finite at {}", describe_point(model, state)));
}

}  // namespace

Stepper gillespie_stepper(const Case& problem, const State& start, double until) {
  const auto inspect = [&problem, until, exits = ExitTest(problem.exits)](
                           const LaneView& lane) -> std::optional<PathEnd> {
    const int time_index = problem.model.dimension();
    const auto stopped = [&](double time, PathFate fate) {
      return PathEnd{State(lane.state.first(time_index)), time, 0, fate};
    };
    const double time = lane.outputs[time_index];
    const double total_rate = lane.outputs.back();
    if (std::isnan(total_rate)) refuse_rates(problem.model, lane.state.first(time_index));
    if (total_rate >= largest_rate) return stopped(lane.state[time_index], PathFate::diverged);
    if (!(time < end_of_time)) return stopped(lane.state[time_index], PathFate::stalled);
    if (time >= until) return stopped(until, PathFate::time_limit);

    const std::span<const double> after = lane.outputs.first(time_index);
    const std::optional<int> exit = drawn_exit(exits.shares(after), lane.tie_break);
    if (!exit) return std::nullopt;
    return PathEnd{geometry::clamped(State(after), problem.domain), time, 1, PathFate::exited,
                   *exit};
  };
  return {gillespie_update(problem, start, until), problem.domain, inspect};
}

}  // namespace dynkin::monte_carlo
