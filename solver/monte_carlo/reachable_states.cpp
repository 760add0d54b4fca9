#include "solver/monte_carlo/reachable_states.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "models/geometry/vectors.hpp"

namespace dynkin::monte_carlo {

namespace {

constexpr std::size_t most_reachable_states = 20'000;
constexpr double strides_across_box = 64;

Box widened_box(const Case& problem, std::span<const State> visited) {
  Box box = problem.domain;
  for (int axis = 0; axis < problem.model.dimension(); ++axis) {
    const auto [least, most] =
        std::ranges::minmax(visited, {}, [axis](const State& point) { return point[axis]; });
    const double margin = most[axis] - least[axis];
    box[axis] = {std::max(box[axis].lower, least[axis] - margin),
                 std::min(box[axis].upper, most[axis] + margin)};
  }
  return box;
}

/// In jumps. A diffusion is not tied to whole ones; a power of two keeps its sums exact.
double stride_in(const Case& problem, const Box& box) {
  double width = 0;
  for (const auto& [lower, upper] : box) width = std::max(width, upper - lower);
  return problem.solve.process == Process::chain
             ? 1
             : std::exp2(std::floor(std::log2(width / strides_across_box)));
}

}  // namespace

std::vector<State> reachable_states(const Case& problem, std::span<const State> visited) {
  const std::vector<Event>& events = problem.model.events;
  if (events.empty() || visited.empty()) return {};
  const Box box = widened_box(problem, visited);
  const double stride = stride_in(problem, box);
  const ExitTest exits(problem.exits);
  std::vector<Expression> formulas;
  formulas.reserve(events.size());
  for (const Event& event : events) formulas.push_back(event.rate);
  const Tape tape(formulas);

  std::vector<State> points;
  const auto precedes = [](const State& a, const State& b) {
    return std::ranges::lexicographical_compare(a, b);
  };
  std::set<State, decltype(precedes)> seen;
  const auto add = [&](const State& point) {
    if (geometry::contains(box, point) && seen.insert(point).second && !exits.any(point))
      points.push_back(point);
  };
  std::ranges::for_each(problem.starts, add);
  std::vector<double> rates(events.size());
  for (std::size_t k = 0; k < points.size() && points.size() < most_reachable_states; ++k) {
    const State from = points[k];
    tape.evaluate(from, rates);
    for (std::size_t e = 0; e < events.size(); ++e) {
      if (!(rates[e] > 0) || !events[e].is_fixed()) continue;
      State to = from;
      for (std::size_t i = 0; i < to.size(); ++i) to[i] += stride * events[e].change[i];
      add(to);
    }
  }
  return points;
}

}  // namespace dynkin::monte_carlo
