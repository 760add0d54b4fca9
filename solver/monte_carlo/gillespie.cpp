// Gillespie's direct method. With rates r_k and their total R, the wait is E/R for a standard
// exponential E, and the event is the first k with U R < r_1 + ... + r_k for a uniform U.
#include "solver/monte_carlo/gillespie.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/vectors.hpp"
#include "solver/monte_carlo/events.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

/// After the margin, the outputs hold the total rate and the number of a varying jump.
Update gillespie_update(const Case& problem, const State& start, double until) {
  const int time_index = problem.model.dimension();
  const Expression wait = Expression::variable(time_index + 1);
  const Expression uniform = Expression::variable(time_index + 2);

  const VectorFormula running = running_rates(problem);
  const Expression& total = running.back();
  const auto [next, varying] = chosen_event(problem.model, running, uniform * total, false);
  const Expression time = Expression::variable(time_index) + wait / total;
  const Expression margin = smaller(smaller(until - time, largest_rate - total),
                                    substitute(fixed_exit_margin(problem), next));
  std::vector<Expression> outputs = next;
  outputs.insert(outputs.end(), {time, either(varying, 0, margin), total, varying});
  std::vector<double> initial_state(start.begin(), start.end());
  initial_state.push_back(0);
  return {.initial_state = initial_state,
          .exponentials = 1,
          .uniforms = 1,
          .tape = Tape(outputs, time_index + 3)};
}

}  // namespace

Stepper gillespie_stepper(const Case& problem, const State& start, double until) {
  const auto inspect = [&problem, until, exits = ExitConditions(problem),
                        jumps =
                            VaryingJumps(problem)](const LaneView& lane) -> std::optional<PathEnd> {
    const int time_index = problem.model.dimension();
    const std::span<const double> before = lane.state.first(time_index);
    const auto stopped = [&](double time, PathFate fate) {
      return PathEnd{State(before), time, 0, fate};
    };
    const double time = lane.outputs[time_index];
    const double total_rate = lane.outputs[time_index + 2];
    if (std::isnan(total_rate)) refuse_rates(problem.model, before, time);
    if (total_rate >= largest_rate) return stopped(lane.state[time_index], PathFate::diverged);
    if (!(time < end_of_time)) return stopped(lane.state[time_index], PathFate::stalled);
    if (time >= until) return stopped(until, PathFate::time_limit);

    const std::span<double> after = lane.outputs.first(time_index);
    if (const double varying = lane.outputs.back(); varying != 0)
      std::ranges::copy(jumps.landing(varying, State(before), time, lane.random), after.begin());
    const std::optional<int> exit = exits.drawn({after, time}, lane.tie_break);
    if (!exit) return std::nullopt;
    return PathEnd{geometry::clamped(State(after), problem.domain), time, 1, PathFate::exited,
                   *exit};
  };
  return {gillespie_update(problem, start, until), problem.domain, inspect};
}

}  // namespace dynkin::monte_carlo
