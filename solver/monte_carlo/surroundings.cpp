#include "solver/monte_carlo/surroundings.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

namespace {

constexpr std::size_t most_surrounding_points = 20'000;
constexpr double strides_across_box = 64;

Domain widened_box(const Case& problem, std::span<const Point> visited) {
  Domain box = problem.domain;
  for (const int axis : {0, 1}) {
    const auto [least, most] =
        std::ranges::minmax(visited, {}, [axis](const Point& point) { return point[axis]; });
    const double margin = most[axis] - least[axis];
    box[axis] = {std::max(box[axis].lower, least[axis] - margin),
                 std::min(box[axis].upper, most[axis] + margin)};
  }
  return box;
}

/// In jumps. A diffusion is not tied to whole ones; a power of two keeps its sums exact.
double stride_in(const Case& problem, const Domain& box) {
  const double width = std::max(box[0].upper - box[0].lower, box[1].upper - box[1].lower);
  return problem.solve.process == Process::chain
             ? 1
             : std::exp2(std::floor(std::log2(width / strides_across_box)));
}

}  // namespace

std::vector<Point> surroundings(const Case& problem, std::span<const Point> visited) {
  const std::vector<Event>& events = problem.model.events;
  if (events.empty() || visited.empty()) return {};
  const Domain box = widened_box(problem, visited);
  const double stride = stride_in(problem, box);
  const ExitTest exits(problem.exits);
  std::vector<Expression> formulas;
  formulas.reserve(events.size());
  for (const Event& event : events) formulas.push_back(event.rate);
  const Tape tape(formulas);

  std::vector<Point> points;
  std::set<Point> seen;
  const auto add = [&](const Point& point) {
    if (clamped(point, box) == point && seen.insert(point).second && !exits.any(point))
      points.push_back(point);
  };
  std::ranges::for_each(problem.starts, add);
  std::vector<double> rates(events.size());
  for (std::size_t k = 0; k < points.size() && points.size() < most_surrounding_points; ++k) {
    const Point from = points[k];
    tape.evaluate(from, rates);
    for (std::size_t e = 0; e < events.size(); ++e) {
      const auto [along_x, along_y] = events[e].change;
      if (rates[e] > 0) add({from[0] + stride * along_x, from[1] + stride * along_y});
    }
  }
  return points;
}

}  // namespace dynkin::monte_carlo
