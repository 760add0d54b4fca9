#include "solver/monte_carlo/starts.hpp"

#include <fmt/format.h>

#include <cmath>

#include "models/formulas/input_error.hpp"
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

DrawnStart PathStarts::draw_anywhere(PathRandom& random) const {
  State point = problem_->starts[start_];
  for (std::size_t i = 0; i < point.size(); ++i) {
    const Law& law = problem_->start_laws[start_][i];
    if (!law.is_random()) continue;
    const auto& [a, b] = law.arguments;
    point[i] = law.scale.value() * random.sample(law.kind, a.value(), b.value()) + 0.0;  // never -0
  }
  return {point, drawn_exit(exits_at(point), random.uniform())};
}

bool PathStarts::is_stray(const DrawnStart& drawn) const {
  return !drawn.exit && !geometry::contains(problem_->domain, drawn.place);
}

void PathStarts::require_in_domain() const {
  constexpr std::uint64_t draws = 10'000;
  constexpr double standard_errors = 6;
  const double expected = std::min(problem_->solve.tolerance, 0.5) * draws;
  double strays = 0;
  for (std::uint64_t path = 0; path < draws; ++path) {
    PathRandom random({}, path, 0);
    const DrawnStart drawn = draw_anywhere(random);
    if (!is_stray(drawn) || ++strays <= expected + standard_errors * std::sqrt(expected + 1))
      continue;
    throw InputError(fmt::format(
        "the start {} puts more than solve.tolerance outside the domain and the exits, as at {}",
        describe_start(*problem_, start_), describe_point(problem_->model, drawn.place)));
  }
}

DrawnStart PathStarts::draw(PathRandom random) const {
  DrawnStart drawn = draw_anywhere(random);
  while (is_stray(drawn)) drawn = draw_anywhere(random);
  if (drawn.exit && problem_->solve.exit_points) return drawn;  // it leaves where it is
  return {geometry::clamped(drawn.place, problem_->domain), drawn.exit};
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
