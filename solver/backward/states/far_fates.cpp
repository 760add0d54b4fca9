#include "solver/backward/states/far_fates.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/vectors.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/flow/equilibria.hpp"
#include "solver/flow/trajectory.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

namespace {

/// A count this large has noise far below the margin.
constexpr double vast_count = 1e8;
constexpr double vast_margin = 0.01;
/// Exits are also tried so many times farther out than the flow was followed.
constexpr std::array farther{1.0, 1e3, 1e6, 1e12};

/// Attractors are also sought from so many jumps away, times the size of the first start.
constexpr std::array far_jumps{10.0, 1e3};

/// The state after up to so many of an event's jumps, as the domain allows. No total is changed
/// that the events conserve.
State after_jumps(const State& state, const Event& event, double jumps, const Box& domain) {
  State change = state;
  for (int i = 0; i < state.dimension(); ++i) {
    change[i] = evaluate(event.mean_change(i), state);
    const double side = change[i] < 0 ? domain[i].lower : domain[i].upper;
    if (change[i] != 0) jumps = std::min(jumps, std::floor((side - state[i]) / change[i]) - 1);
  }
  return jumps > 0 ? geometry::moved(state, change, jumps) : state;
}

/// A point on each attractor that a search for equilibria finds, or the flow from far states.
std::vector<State> attractors_of(const Case& problem) {
  const flow::Flow flow(problem, problem.model.drift);
  std::vector<State> attractors;
  for (const flow::Equilibrium& equilibrium : find_equilibria(flow).isolated) {
    if (equilibrium.attracts()) attractors.push_back(equilibrium.at);
  }
  const State& start = problem.starts.front();
  std::vector<State> tried;
  for (const double jumps : far_jumps) {
    const double count = std::round(jumps * (10 + geometry::norm(start)));
    State by_all = start;
    for (const Event& event : problem.model.events) {
      const State far = after_jumps(start, event, count, problem.domain);
      if (far != start && std::ranges::count(tried, far) == 0) tried.push_back(far);
      if (geometry::norm(far) > geometry::norm(start))
        by_all = after_jumps(by_all, event, count, problem.domain);
    }
    tried.push_back(by_all);
  }
  for (const State& far : tried) {
    linear::checkpoint();
    const flow::Trajectory path = follow(flow, far);
    if (path.fate == flow::Fate::equilibrium || path.fate == flow::Fate::cycle ||
        path.fate == flow::Fate::wall)
      attractors.push_back(path.points.back());
  }
  return attractors;
}

}  // namespace

std::vector<int> runaway_axes(const Case& problem, const State& state) {
  const flow::Trajectory path = follow(flow::Flow(problem, problem.model.drift), state);
  if (path.fate != flow::Fate::infinity) return {};
  const State& end = path.points.back();
  std::vector<int> axes;
  for (int axis = 0; axis < state.dimension(); ++axis) {
    if (std::abs(end[axis]) > std::max(vast_count, 2 * std::abs(state[axis]))) axes.push_back(axis);
  }
  Box box = hull_from(problem, state);
  for (const double factor : farther) {
    for (const int axis : axes) {
      const double margin = vast_margin * factor * std::abs(end[axis]);
      box[axis] = {factor * end[axis] - margin, factor * end[axis] + margin};
    }
    if (may_exit(problem, box)) return {};
  }
  return axes;
}

std::optional<State> trap_by_extinction(const Case& problem) {
  const int dimension = problem.model.dimension();
  for (const State& start : problem.starts) {
    const Box hull = hull_from(problem, start);
    for (int lost = 0; lost <= dimension; ++lost) {
      State state = start;
      for (int axis = 0; axis < dimension; ++axis) {
        const bool may_vanish = hull[axis].lower <= 0 && problem.domain[axis].lower == 0;
        if (may_vanish && (axis == lost || lost == dimension)) state[axis] = 0;
      }
      if (!may_exit(problem, hull_from(problem, state))) return state;
    }
  }
  return std::nullopt;
}

std::vector<State> wells_of(const Case& problem) {
  const ExitTest exits(problem.exits);
  std::vector<State> wells;
  for (const State& attractor : attractors_of(problem)) {
    for (const State& start : problem.starts) {
      State well = start;
      for (int axis = 0; axis < well.dimension(); ++axis) {
        const double step = lattice_step(problem.model, axis);
        well[axis] += step * std::round((attractor[axis] - start[axis]) / step);
      }
      if (!exits.any(well) && geometry::contains(problem.domain, well) &&
          std::ranges::count(wells, well) == 0 &&
          geometry::contains(hull_from(problem, start), well) &&
          may_exit(problem, hull_from(problem, well)))
        wells.push_back(well);
    }
  }
  return wells;
}

}  // namespace dynkin::backward
