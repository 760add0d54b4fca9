#include "solver/monte_carlo/stops.hpp"

#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

/// In a path's first time scale, or in fixed steps.
constexpr double first_stretch = 64;

/// The faces alone decide on the others, since only they know which can be reached.
VectorFormula timed_conditions(const Case& problem) {
  VectorFormula conditions = exit_conditions(problem);
  for (Expression& condition : conditions) {
    if (!condition.depends_on_time()) condition = 0;
  }
  return conditions;
}

Expression activity_of(const Model& model) {
  Expression activity = 0;
  for (int i = 0; i < model.dimension(); ++i)
    activity = activity + magnitude(model.drift[i]) + magnitude(model.covariance[i][i]);
  return activity;
}

}  // namespace

Stops::Stops(const Case& problem, const SdeSettings& settings, double initial_stiffness)
    : start_time_(problem.solve.start_time),
      timetable_(std::make_shared<Timetable>(
          problem, first_stretch * settings.fixed_step.value_or(1 / initial_stiffness),
          !settings.fixed_step)),
      exits_(timed_conditions(problem), problem.model.dimension()),
      rest_(problem, activity_of(problem.model)) {}

void Stops::enter(std::size_t index, double begin, std::span<double> slots) const {
  const auto [end, pace] = timetable_->stretch(index);
  slots[sde_slot::time] = begin + timetable_->margin(begin);
  slots[sde_slot::pace] = pace;
  slots[sde_slot::stop] = std::max(end - timetable_->margin(end), slots[sde_slot::time]);
  slots[sde_slot::stretch] = static_cast<double>(index);
}

std::optional<PathEnd> Stops::pass(const State& place, std::span<double> slots,
                                   double tie_break) const {
  constexpr double clock_round_off = 1e-15;
  while (slots[sde_slot::time] >= (1 - clock_round_off) * slots[sde_slot::stop]) {
    const auto index = static_cast<std::size_t>(slots[sde_slot::stretch]);
    const double end = timetable_->stretch(index).end;
    enter(index + 1, end, slots);
    if (const auto exit = exits_.drawn({place, start_time_ + slots[sde_slot::time]}, tie_break))
      return PathEnd{place, end, 2, PathFate::exited, *exit};
  }
  return std::nullopt;
}

}  // namespace dynkin::monte_carlo
