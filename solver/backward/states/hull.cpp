#include "solver/backward/states/hull.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/geometry/bounds.hpp"

namespace dynkin::backward {

Range change_bounds(const Event& event, int axis, const Box& box) {
  const double fixed = event.change[axis];
  if (event.is_fixed()) return {fixed, fixed};
  const Law& law = event.varying[axis];
  if (!law.is_random()) return geometry::bounds_of(fixed + law.mean(), box);
  const Range scale = geometry::bounds_of(law.scale, box);  // of a count, which is not negative
  return {scale.lower < 0 ? -INFINITY : fixed, scale.upper > 0 ? INFINITY : fixed};
}

namespace {

Box hull_from_points(const Case& problem, std::span<const State> points) {
  const int dimension = problem.model.dimension();
  Box inside(dimension, {INFINITY, -INFINITY});  // where events happen
  for (const State& point : points) {
    for (int i = 0; i < dimension; ++i)
      inside[i] = {std::min(inside[i].lower, point[i]), std::max(inside[i].upper, point[i])};
  }
  Box hull = inside;  // where they land, which for an exit may be beyond the domain
  for (bool has_grown = true; has_grown;) {
    has_grown = false;
    for (const Event& event : problem.model.events) {
      if (geometry::bounds_of(event.rate, inside).upper <= 0) continue;
      for (int axis = 0; axis < dimension; ++axis) {
        const Range change = change_bounds(event, axis, inside);
        const Range side = problem.domain[axis];
        const Range before = inside[axis];
        if (change.lower < 0) {
          inside[axis].lower = std::min(before.lower, side.lower);
          hull[axis].lower = std::min(hull[axis].lower, side.lower + change.lower);
        }
        if (change.upper > 0) {
          inside[axis].upper = std::max(before.upper, side.upper);
          hull[axis].upper = std::max(hull[axis].upper, side.upper + change.upper);
        }
        has_grown |= inside[axis].lower != before.lower || inside[axis].upper != before.upper;
      }
    }
  }
  return hull;
}

}  // namespace

Box hull_from(const Case& problem, const State& state) {
  return hull_from_points(problem, {&state, 1});
}

Box hull_of_start(const Case& problem, std::size_t start) {
  return problem.start_clouds.empty()
             ? hull_from(problem, problem.starts[start])
             : hull_from_points(problem, problem.start_clouds[start].points);
}

bool may_hold(const Exit& exit, const Box& box) {
  // The slack of a forgiving comparison has no bound in an infinite box, so the box takes it.
  Box wider = box;
  for (Range& range : wider) {
    range.lower -= 1e-12 * std::abs(range.lower);
    range.upper += 1e-12 * std::abs(range.upper);
  }
  return geometry::bounds_of(exit.condition, wider).upper > 0;
}

bool may_exit(const Case& problem, const Box& box) {
  return std::ranges::any_of(problem.exits, [&](const Exit& exit) { return may_hold(exit, box); });
}

double states_in_hulls(const Case& problem) {
  double all = 0;
  for (std::size_t s = 0; s < problem.starts.size(); ++s) {
    const Box hull = hull_of_start(problem, s);
    double states = 1;
    for (int i = 0; i < std::ssize(hull); ++i) {
      const double width = std::min(hull[i].upper, problem.domain[i].upper) -
                           std::max(hull[i].lower, problem.domain[i].lower);
      states *= std::floor(std::max(width, 0.0) / lattice_step(problem.model, i)) + 1;
    }
    all += states;
  }
  return all;
}

double lattice_step(const Model& model, int axis) {
  int step = 0;
  for (const Event& event : model.events) {
    if (!event.is_fixed() && (event.varying[axis].is_random() || !event.varying[axis].mean().is(0)))
      return 1;
    step = std::gcd(step, event.change[axis]);
  }
  return std::max(step, 1);
}

}  // namespace dynkin::backward
