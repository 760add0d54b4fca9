#include "solver/backward/states/state_problem.hpp"

#include <algorithm>

#include "models/coefficients.hpp"
#include "models/geometry/bounds.hpp"
#include "models/geometry/immediate_outcome.hpp"
#include "solver/backward/region/reduced_subproblems.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

Subproblem state_problem(const Case& problem) {
  require_steady_space(problem);
  Subproblem part{Subproblem::Kind::own, problem, {}};
  part.problem.starts.clear();
  part.problem.start_laws.clear();
  part.problem.start_clouds.clear();
  for (int s = 0; s < std::ssize(problem.starts); ++s) {
    if (geometry::immediate_outcome(problem, problem.starts[s])) continue;
    part.starts.push_back(s);
    part.problem.starts.push_back(problem.starts[s]);
    if (!problem.start_clouds.empty()) part.problem.start_clouds.push_back(problem.start_clouds[s]);
  }
  return part;
}

std::vector<char> possible_exits(const Case& problem) {
  std::vector<char> possible(problem.exits.size());
  for (std::size_t s = 0; s < problem.starts.size(); ++s) {
    const Box hull = hull_of_start(problem, s);
    for (std::size_t k = 0; k < possible.size(); ++k) {
      if (may_hold(problem.exits[k], hull)) possible[k] = 1;
    }
  }
  return possible;
}

std::optional<std::string> negative_state_rate(const Case& problem, const StateLevel& level) {
  const Box box = level.box();
  const auto is_safe = [&](const Event& event) {
    return geometry::bounds_of(event.typed_rate, box).lower >= 0;
  };
  if (std::ranges::all_of(problem.model.events, is_safe)) return std::nullopt;
  constexpr std::size_t batch = 20000;
  const StateSet& own = level.states().own();
  std::optional<std::string> warning;
  std::vector<State> states;
  for (int number = 0; number < own.size() && !warning;) {
    states.clear();
    while (number < own.size() && states.size() < batch) states.emplace_back(own[number++]);
    warning = negative_rate_warning(problem.model, states);
  }
  for (const std::string& each : ranks::gather(warning.value_or(""))) {
    if (!each.empty()) return each;
  }
  return std::nullopt;
}

}  // namespace dynkin::backward
