// Gillespie's direct method. With rates r_k and their total R, the wait is E/R for a standard
// exponential E, and the event is the first k with U R < r_1 + ... + r_k for a uniform U.
// A jump across a side of the domain has rate 0 unless an exit covers the side there.
#include "solver/monte_carlo/gillespie.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/input_error.hpp"

namespace dynkin::monte_carlo {

namespace {

constexpr double largest_rate = 1e300;

Expression in_any_exit(const Case& problem) {
  Expression any = 0;
  for (const Exit& exit : problem.exits) {
    const Expression holds = forgiving(exit.condition);
    any = any.is(0) ? holds : Expression::make(Op::logical_or, any, holds);
  }
  return any;
}

/// Every jump by `change` past the last whole state `edge` lands in an exit, whatever the other
/// variable is.
bool always_lands_in_exit(const Case& problem, int axis, double edge, int change) {
  constexpr int longest_checked_jump = 16;
  if (std::abs(change) > longest_checked_jump) return false;
  for (int beyond = 1; beyond <= std::abs(change); ++beyond) {
    const double target = edge + std::copysign(beyond, change);
    const auto holds = [&](const Exit& exit) {
      return restricted(exit.condition, axis, target).is(1);
    };
    if (std::ranges::none_of(problem.exits, holds)) return false;
  }
  return true;
}

Expression allowed_rate(const Case& problem, const Event& event) {
  constexpr double round_off = 1e-12;
  const VectorFormula target{Expression::variable(0) + event.change[0],
                             Expression::variable(1) + event.change[1]};
  const Expression in_exit = in_any_exit(problem);
  Expression rate = event.rate;
  for (int axis = 0; axis < problem.model.dimension(); ++axis) {
    const int change = event.change[axis];
    const double side = change < 0 ? problem.domain[axis].lower : problem.domain[axis].upper;
    if (change == 0 || std::isinf(side)) continue;
    const double slack = round_off * std::abs(side);
    const double edge = change < 0 ? std::ceil(side - slack) : std::floor(side + slack);
    if (always_lands_in_exit(problem, axis, edge, change)) continue;
    if (std::abs(change) == 1 && restricted(event.rate, axis, edge).is(0)) continue;
    const Expression crosses =
        change < 0 ? is_below(target[axis], edge) : is_below(edge, target[axis]);
    VectorFormula across{Expression::variable(0), Expression::variable(1)};
    across[axis] = target[axis];
    const Expression is_covered = substitute(in_exit, across) * substitute(in_exit, target);
    rate = either(crosses, is_covered * rate, rate);
  }
  return rate;
}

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

/// Positive only outside every exit. A straight boundary needs just its level function, moved out
/// by a part of one jump to cover the round-off that the conditions forgive.
Expression exit_margin(const Case& problem) {
  std::optional<Expression> least;
  for (const Exit& exit : problem.exits) {
    const Expression level = level_function(exit.condition);
    const std::optional<std::array<double, 3>> plane = affine_terms(level);
    Expression margin = either(forgiving(exit.condition), 0, 1);
    if (plane) {
      const auto [constant, along_x, along_y] = *plane;
      const double slack = 0.01 * std::max(std::abs(along_x), std::abs(along_y));
      margin = affine_formula({constant - 1e-10 * std::abs(constant) - slack, along_x, along_y});
    }
    least = least ? smaller(*least, margin) : margin;
  }
  return least.value_or(1);
}

Sweep gillespie_sweep(const Case& problem, const Point& start, double until) {
  const Expression wait = Expression::variable(time_index + 1);
  const Expression uniform = Expression::variable(time_index + 2);
  const std::vector<Event>& events = problem.model.events;

  std::vector<Expression> running_totals;
  Expression total = 0;
  for (const Event& event : events) {
    total = total + allowed_rate(problem, event);
    running_totals.push_back(total);
  }
  const Expression pick = uniform * total;
  const VectorFormula next{
      Expression::variable(0) + chosen_change(events, running_totals, pick, 0),
      Expression::variable(1) + chosen_change(events, running_totals, pick, 1)};
  const Expression time = Expression::variable(time_index) + wait / total;
  const Expression margin =
      smaller(smaller(until - time, largest_rate - total), substitute(exit_margin(problem), next));
  const std::array outputs{next[0], next[1], time, margin, total};
  return {.initial_state = {start[0], start[1], 0},
          .exponentials = 1,
          .uniforms = 1,
          .tape = Tape(outputs, time_index + 3)};
}

[[noreturn]] void refuse_rates(const Model& model, const Point& state) {
  require_valid(model, state);
  throw InputError(fmt::format("the rates are not finite at {}", describe_point(model, state)));
}

}  // namespace

Stepper gillespie_stepper(const Case& problem, const Point& start, double until) {
  const auto inspect = [&problem, until, exits = ExitTest(problem.exits)](
                           const LaneView& lane) -> std::optional<PathEnd> {
    const Point before{lane.state[0], lane.state[1]};
    const Point after{lane.outputs[0], lane.outputs[1]};
    const double time = lane.outputs[time_index];
    const double total_rate = lane.outputs.back();
    if (std::isnan(total_rate)) refuse_rates(problem.model, before);
    if (total_rate >= largest_rate)
      return PathEnd{before, lane.state[time_index], 0, PathFate::diverged};
    if (!(time < end_of_time)) return PathEnd{before, lane.state[time_index], 0, PathFate::stalled};
    if (time >= until) return PathEnd{before, until, 0, PathFate::time_limit};

    const std::vector<double> shares = exits.shares(after);
    std::vector<int> holding;
    for (int k = 0; k < std::ssize(shares); ++k) {
      if (shares[k] > 0) holding.push_back(k);
    }
    if (holding.empty()) return std::nullopt;
    return PathEnd{clamped(after, problem.domain), time, 1, PathFate::exited,
                   break_tie(holding, lane.tie_break)};
  };
  return {gillespie_sweep(problem, start, until), problem.domain, inspect};
}

}  // namespace dynkin::monte_carlo
