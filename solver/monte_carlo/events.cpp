#include "solver/monte_carlo/events.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/formulas/input_error.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/jumps.hpp"
#include "models/geometry/valid_jumps.hpp"
#include "solver/monte_carlo/model_checks.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

constexpr std::size_t numbers_per_law = 3;  // two arguments and the scale

Expression moving_rate(const Case& problem, const Event& event) {
  if (event.is_fixed()) return geometry::allowed_rate(problem, event);
  Expression size = 0;
  for (int i = 0; i < problem.model.dimension(); ++i)
    size = size + magnitude(event.mean_change(i)) + magnitude(event.varying[i].variance());
  return either(Expression::make(Op::equal, size, 0), 0, event.rate);
}

/// The value for the first event whose running rate exceeds `pick`, or else the last value.
Expression chosen_value(const std::vector<int>& values, const VectorFormula& running,
                        const Expression& pick) {
  Expression value = values.back();
  for (std::size_t k = values.size() - 1; k-- > 0;) {
    if (values[k] != values[k + 1]) value = either(is_below(pick, running[k]), values[k], value);
  }
  return value;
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

}  // namespace

VectorFormula running_rates(const Case& problem) {
  VectorFormula running;
  Expression total = 0;
  for (const Event& event : problem.model.events) {
    total = total + moving_rate(problem, event);
    running.push_back(total);
  }
  return running;
}

ChosenEvent chosen_event(const Model& model, const VectorFormula& running, const Expression& pick,
                         bool may_miss) {
  const auto chosen = [&](const auto& value_of) {
    std::vector<int> values(model.events.size() + (may_miss ? 1 : 0));
    for (int k = 0; k < std::ssize(model.events); ++k) values[k] = value_of(model.events[k], k);
    return chosen_value(values, running, pick);
  };
  ChosenEvent result{state_formula(model.dimension()), chosen([](const Event& event, int k) {
                       return event.is_fixed() ? 0 : k + 1;
                     })};
  for (int axis = 0; axis < model.dimension(); ++axis) {
    result.next[axis] = result.next[axis] + chosen([axis](const Event& event, int /*k*/) {
                          return event.change[axis];
                        });
  }
  return result;
}

Expression fixed_exit_margin(const Case& problem) {
  std::optional<Expression> least;
  for (const Exit& exit : problem.exits) {
    if (exit.condition.depends_on_time()) continue;
    const Expression margin = condition_margin(exit.condition, problem.model.dimension());
    least = least ? smaller(*least, margin) : margin;
  }
  return least.value_or(1);
}

void refuse_rates(const Model& model, std::span<const double> state, double time) {
  check_at_time(model, time, [&](const Model& frozen) {
    require_valid(frozen, state);
    throw InputError(fmt::format("the rates are not finite at {}", describe_point(model, state)));
  });
  throw std::logic_error("the rates were not refused");
}

VaryingJumps::VaryingJumps(const Case& problem) : problem_(&problem), exits_(problem) {
  for (const auto& [lower, upper] : problem.domain)
    states_.push_back(
        {geometry::last_whole_state(lower, -1), geometry::last_whole_state(upper, 1)});
  for (const Event& event : problem.model.events) {
    const Model alone = jump_model(problem.model.variables, {event});
    VectorFormula numbers{geometry::has_valid_laws(alone) * geometry::has_whole_jumps(alone)};
    for (const Law& law : event.varying)
      numbers.insert(numbers.end(), {law.arguments[0], law.arguments[1], law.scale});
    laws_.push_back(moment_tape(numbers, alone.dimension()));
  }
}

/// The rule of geometry/jumps.hpp, with the exits as they are at this time.
bool VaryingJumps::allows(const State& state, const State& target, double time) const {
  for (std::size_t axis = 0; axis < state.size(); ++axis) {
    if (target[axis] >= states_[axis].lower && target[axis] <= states_[axis].upper) continue;
    State across = state;
    across[axis] = target[axis];
    if (!exits_.drawn({across, time}) || !exits_.drawn({target, time})) return false;
  }
  return true;
}

State VaryingJumps::landing(double number, const State& state, double time,
                            PathRandom random) const {
  const auto index = static_cast<std::size_t>(number) - 1;
  std::array<double, 1 + numbers_per_law * most_variables> numbers{};
  laws_[index].evaluate(Moment(state, time), numbers);
  if (numbers[0] == 0) {
    check_at_time(problem_->model, time,
                  [&](const Model& frozen) { geometry::require_valid_jumps(frozen, state); });
  }
  const Event& event = problem_->model.events[index];
  State target = state;
  for (std::size_t i = 0; i < state.size(); ++i) {
    const double* own = &numbers[1 + numbers_per_law * i];
    const double size = random.sample(event.varying[i].kind, own[0], own[1]);
    target[i] += event.change[i] + std::round(own[2] * size);
  }
  return allows(state, target, time) ? target : state;
}

}  // namespace dynkin::monte_carlo
