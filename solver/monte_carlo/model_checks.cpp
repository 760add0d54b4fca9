#include "solver/monte_carlo/model_checks.hpp"

#include <fmt/format.h>

#include "models/coefficients.hpp"
#include "models/formulas/input_error.hpp"
#include "models/time.hpp"
#include "solver/monte_carlo/reachable_states.hpp"

namespace dynkin::monte_carlo {

namespace {

/// Each costs a new model.
constexpr std::size_t most_checked_times = 256;

std::string with_time_named(double time, std::string_view text) {
  return fmt::format("at t = {:.9g}, {}", time, text);
}

/// All whole paths as one, without their ends.
Trace visited_by(const Simulation& simulation) {
  Trace all;
  for (const StartSimulation& start : simulation.starts) {
    for (std::size_t k = 0; k < start.traces.size(); ++k) {
      if (start.ends[k].fate == PathFate::diverged) continue;
      const Trace& trace = start.traces[k];
      all.points.insert(all.points.end(), trace.points.begin(), trace.points.end() - 1);
      all.times.insert(all.times.end(), trace.times.begin(), trace.times.end() - 1);
    }
  }
  return all;
}

std::optional<std::string> check_over_time(const Case& problem, const Trace& visited) {
  std::optional<std::string> warning;
  const std::size_t stride = visited.times.size() / most_checked_times + 1;
  for (std::size_t k = 0; k < visited.times.size(); k += stride) {
    const double time = problem.solve.start_time + visited.times[k];
    check_at_time(problem.model, time, [&](const Model& frozen) {
      require_valid(frozen, visited.points[k]);
      if (warning) return;
      if (const auto found = negative_rate_warning(frozen, {&visited.points[k], 1}))
        warning = with_time_named(time, *found);
    });
  }
  return warning;
}

/// The mean of a random start need not be a state, so the whole paths' own starts take its place.
Case with_drawn_starts(Case problem, const Simulation& simulation) {
  for (std::size_t s = 0; s < problem.starts.size(); ++s) {
    const std::vector<Trace>& traces = simulation.starts[s].traces;
    if (is_random_start(problem, s) && !traces.empty()) problem.starts[s] = traces[0].points[0];
  }
  return problem;
}

}  // namespace

void check_at_time(const Model& model, double time,
                   const std::function<void(const Model&)>& check) {
  if (!depends_on_time(model)) return check(model);
  try {
    check(at_time(model, time));
  } catch (const InputError& error) {
    throw InputError(with_time_named(time, error.what()));
  }
}

void require_valid_at(const Model& model, std::span<const double> point, double time) {
  check_at_time(model, time, [&](const Model& frozen) { require_valid(frozen, point); });
}

std::optional<std::string> check_model_along(const Case& problem, const Simulation& simulation) {
  const Trace visited = visited_by(simulation);
  if (depends_on_time(problem.model)) return check_over_time(problem, visited);
  const CoefficientTape coefficients(problem.model);
  for (const State& point : visited.points) {
    if (!is_valid(coefficients.at(point))) require_valid(problem.model, point);
  }
  if (auto warning = negative_rate_warning(problem.model, visited.points)) return warning;
  // Then the exits decide what can be reached.
  if (depends_on_time(exits_only(problem))) return std::nullopt;
  return negative_rate_warning(
      problem.model, reachable_states(with_drawn_starts(problem, simulation), visited.points));
}

}  // namespace dynkin::monte_carlo
