#include "solver/backward/states/far_fates.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/vectors.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/flow/equilibria.hpp"
#include "solver/flow/trajectory.hpp"

namespace dynkin::backward {

namespace {

/// A count this large has noise far below the margin.
constexpr double vast_count = 1e8;
constexpr double vast_margin = 0.01;
/// Exits are also tried so many times farther out than the flow was followed.
constexpr std::array farther{1.0, 1e3, 1e6, 1e12};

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
  for (const flow::Equilibrium& equilibrium :
       find_equilibria(flow::Flow(problem, problem.model.drift)).isolated) {
    if (!equilibrium.attracts()) continue;
    for (const State& start : problem.starts) {
      State well = start;
      for (int axis = 0; axis < well.dimension(); ++axis) {
        const double step = lattice_step(problem.model, axis);
        well[axis] += step * std::round((equilibrium.at[axis] - start[axis]) / step);
      }
      if (!exits.any(well) && geometry::contains(problem.domain, well) &&
          geometry::contains(hull_from(problem, start), well) &&
          std::ranges::count(wells, well) == 0)
        wells.push_back(well);
    }
  }
  return wells;
}

}  // namespace dynkin::backward
