#include "solver/backward/solid/solid_rates.hpp"

#include <algorithm>

#include "models/coefficients.hpp"
#include "models/geometry/jumps.hpp"

namespace dynkin::backward {

std::optional<std::string> negative_solid_rate(const SolidRegion& region, const SolidPilot& pilot) {
  const Case& problem = *region.problem;
  const std::vector<Event>& events = problem.model.events;
  if (events.empty()) return std::nullopt;
  std::vector<Expression> formulas;
  for (const Event& event : events) formulas.push_back(event.typed_rate);
  const Tape typed(formulas);
  const Tape allowed = geometry::allowed_rates(problem);
  const ExitTest exits(problem.exits);
  const SolidGrid& grid = *pilot.discretisation.solid;
  const Vector visits =
      pilot.discretisation.generator.on_live_rows(pilot.duals.goals.front().weights);
  std::vector<State> states = problem.starts;
  std::vector<double> rates(events.size());
  for (int row = 0; row < grid.rows(); ++row) {
    if (!(visits[row] > 0)) continue;
    const State from = grid.point(grid.node(row));
    if (!region.is_chain()) states.push_back(from);
    typed.evaluate(from, rates);
    if (!region.is_chain() || std::ranges::min(rates) < 0) continue;
    allowed.evaluate(from, rates);
    for (std::size_t e = 0; e < events.size(); ++e) {
      State to = from;
      for (int axis = 0; axis < 3; ++axis) to[axis] += events[e].change[axis];
      if (rates[e] > 0 && !exits.any(to)) states.push_back(to);
    }
  }
  return negative_rate_warning(problem.model, states);
}

}  // namespace dynkin::backward
