#include "solver/monte_carlo/starts.hpp"

#include "models/geometry/vectors.hpp"
#include "solver/monte_carlo/timetable.hpp"

namespace dynkin::monte_carlo {

PathStarts::PathStarts(const Case& problem, std::size_t start)
    : problem_(&problem), start_(start), exits_(problem) {}

std::vector<double> PathStarts::exits_at(const State& point) const {
  const double time = problem_->solve.start_time;
  std::vector<double> holds = exits_.holding({point, time});
  // An exit such as t > 0 holds from just after the start.
  return drawn_exit(holds, 0) ? holds : exits_.holding({point, time + switch_margin(time)});
}

DrawnStart PathStarts::draw(PathRandom random) const {
  State point = problem_->starts[start_];
  for (std::size_t i = 0; i < point.size(); ++i) {
    const Law& law = problem_->start_laws[start_][i];
    if (!law.is_random()) continue;
    const auto& [a, b] = law.arguments;
    point[i] = law.scale.value() * random.sample(law.kind, a.value(), b.value()) + 0.0;  // never -0
  }
  // The reader allows only a negligible share beyond the sides, unless an exit holds there.
  const double tie_break = random.uniform();
  const State inside = geometry::clamped(point, problem_->domain);
  std::optional<int> exit = drawn_exit(exits_at(point), tie_break);
  if (!exit && inside != point) exit = drawn_exit(exits_at(inside), tie_break);
  return {inside, exit};
}

State PathStarts::typical() const {
  constexpr std::uint64_t most_draws = 100'000;
  const State& mean = problem_->starts[start_];
  if (!is_random_start(*problem_, start_)) return mean;
  if (geometry::contains(problem_->domain, mean) && !drawn_exit(exits_at(mean), 0)) return mean;
  for (std::uint64_t path = 0; path < most_draws; ++path) {
    if (const DrawnStart drawn = draw({{}, path, 0}); !drawn.exit) return drawn.place;
  }
  return mean;
}

}  // namespace dynkin::monte_carlo
