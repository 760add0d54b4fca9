#include "solver/asymptotics/rays/transition_graph.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "models/geometry/invariant_line.hpp"
#include "solver/asymptotics/rays/basin_chain.hpp"
#include "solver/flow/equilibria.hpp"

namespace dynkin::rays {

namespace {

/// A way from the first attractor, made of transitions.
struct Route {
  Escape escape;
  std::optional<PlanePoint> saddle;
};

Route extended(Route route, const Escape& transition, const std::optional<PlanePoint>& saddle) {
  Escape& whole = route.escape;
  for (const RayPoint& point : transition.ray) {
    whole.ray.push_back({point.at, whole.action.value + point.action});
  }
  whole.action = {whole.action.value + transition.action.value,
                  whole.action.error + transition.action.error};
  whole.converged = whole.converged && transition.converged;
  whole.upper_bound = whole.upper_bound || transition.upper_bound;
  if (saddle) route.saddle = saddle;
  return route;
}

/// Whether `a` should replace `b`. A ray that only comes close to a saddle ties with the route over
/// it, which knows the exit point exactly.
bool is_better(const Route& a, const Route& b) {
  const Estimate& first = a.escape.action;
  const Estimate& second = b.escape.action;
  if (!std::isfinite(first.value)) return std::isnan(first.value) && std::isinf(second.value);
  if (!std::isfinite(second.value)) return true;
  const double tie = std::min(first.error + second.error, 0.01 * second.value);
  if (std::abs(first.value - second.value) > tie) return first.value < second.value;
  return a.escape.converged && (!b.escape.converged || (a.saddle && !b.saddle));
}

/// The routes so far, with that to one more exit.
Routes with_route(Routes routes, const Exit& exit, const Route& route) {
  const Escape& escape = route.escape;
  ExitAction& result = routes.exits.emplace_back();
  result.action = escape.action;
  result.ray = escape.ray;
  result.saddle = route.saddle;
  if (!escape.ray.empty()) result.point = escape.ray.back().at;
  routes.converged = routes.converged && escape.converged && !escape.upper_bound;
  std::string trouble;
  if (std::isnan(escape.action.value)) {
    trouble =
        "is unknown: no ray was found that gets there. Another exit may bar the way, or the rates "
        "may vanish first, in which case move the exit a little nearer";
  } else if (std::isinf(escape.action.value)) {
    trouble =
        "is infinite: the noise cannot carry a path there, or not without meeting another exit";
  } else if (escape.upper_bound) {
    trouble = "is only an upper bound: its ray touches a wall that the flow presses against";
  } else if (!escape.converged) {
    trouble = fmt::format("did not meet the tolerance: it is known to {:.1g}, relatively",
                          escape.action.error / escape.action.value);
  }
  if (!trouble.empty()) {
    routes.warnings.push_back(fmt::format("the action of '{}' {}", exit.name, trouble));
  }
  return routes;
}

}  // namespace

TransitionGraph::TransitionGraph(const Case& problem, Progress progress)
    : problem_(problem), progress_(std::move(progress)), flow_(problem) {
  for (const flow::Equilibrium& zero : find_equilibria(flow_).isolated) {
    if (!zero.has_one_unstable_direction()) continue;
    saddles_.push_back({zero, saddle_branches(flow_, zero, flow::TimeDirection::forward)});
  }
}

std::size_t TransitionGraph::basin_at(const State& attractor) {
  for (std::size_t k = 0; k < basins_.size(); ++k) {
    if (relative_distance(flow_, basins_[k].attractor, attractor) < 1e-6) return k;
  }
  basins_.push_back({attractor, {}});
  return basins_.size() - 1;
}

/// The attractor that a branch ends at, if rays can leave it in every direction.
std::optional<std::size_t> TransitionGraph::basin_of(const flow::Trajectory& branch) {
  const State& end = branch.points.back();
  const bool open = branch.fate == flow::Fate::equilibrium && !flow_.exit_at(end) &&
                    classify(flow_, end).attracts() && !geometry::invariant_line(problem_, end) &&
                    has_noise(problem_.model, end);
  return open ? std::optional(basin_at(end)) : std::nullopt;
}

Transition TransitionGraph::transition_over(const Well& well, const Saddle& saddle,
                                            const flow::Trajectory& branch) {
  const PlanePoint saddle_at = in_plane(saddle.equilibrium.at);
  Transition transition{escape_to_saddle(well, saddle_at), saddle_at, saddle.equilibrium.exit, {}};
  Ray& ray = transition.escape.ray;
  if (ray.empty()) return transition;
  ray.back().at = saddle_at;
  if (transition.exit) return transition;
  transition.only_tends = branch.fate == flow::Fate::equilibrium;
  for (const PlanePoint& at : in_plane(branch.points))
    ray.push_back({at, transition.escape.action.value});
  transition.basin = basin_of(branch);
  if (branch.fate == flow::Fate::exit) transition.exit = branch.exit;
  if (branch.fate == flow::Fate::equilibrium) transition.exit = flow_.exit_at(branch.points.back());
  return transition;
}

/// On a line, whatever lies beyond a repelling point is reached over it.
Range TransitionGraph::reach_from(const PlanePoint& attractor) const {
  Range reach{-infinity, infinity};
  if (flow_.dimension() == 2) return reach;
  for (const Saddle& saddle : saddles_) {
    const double x = saddle.equilibrium.at[0];
    if (x < attractor[0]) reach.lower = std::max(reach.lower, x);
    if (x > attractor[0]) reach.upper = std::min(reach.upper, x);
  }
  return reach;
}

const std::vector<Transition>& TransitionGraph::transitions_from(std::size_t basin) {
  std::optional<std::vector<Transition>>& known = basins_[basin].transitions;
  if (known) return *known;
  const Well well = well_about(problem_, in_plane(basins_[basin].attractor));
  std::vector<Transition> transitions;
  for (const Saddle& saddle : saddles_) {
    const std::array own{basin_of(saddle.branches[0]) == basin,
                         basin_of(saddle.branches[1]) == basin};
    if (own[0] == own[1] || !well.contains(in_plane(saddle.equilibrium.at), 1e-9)) continue;
    progress_("the ray to the saddle at " + describe_point(problem_.model, saddle.equilibrium.at));
    transitions.push_back(transition_over(well, saddle, saddle.branches[own[0] ? 1 : 0]));
  }
  for (std::size_t exit = 0; exit < problem_.exits.size(); ++exit) {
    progress_("rays to " + problem_.exits[exit].name);
    double best_known = infinity;
    for (const Transition& transition : transitions) {
      if (transition.exit == exit)
        best_known = std::min(best_known, transition.escape.action.value);
    }
    transitions.push_back(
        {escape_to_exit(well, exit, best_known, reach_from(well.attractor)), {}, exit, {}});
  }
  return known.emplace(std::move(transitions));
}

Estimate TransitionGraph::exponent_over(const std::vector<std::size_t>& basins) {
  std::vector actions(basins.size(), std::vector(basins.size() + 1, infinity));
  double error = 0;
  for (std::size_t i = 0; i < basins.size(); ++i) {
    std::vector<double> errors(basins.size() + 1, 0);
    for (const Transition& transition : transitions_from(basins[i])) {
      if (!transition.exit && !transition.basin) continue;
      const auto j = std::ranges::find(basins, transition.basin) - basins.begin();
      if (!(transition.escape.action.value + transition.escape.action.error <
            actions[i][j] + errors[j]))
        continue;
      actions[i][j] = transition.escape.action.value;
      errors[j] = transition.escape.action.error;
    }
    error += std::reduce(errors.begin(), errors.end());
  }
  return {time_exponent(actions), error};
}

WeakNoiseLaw TransitionGraph::law_over(const std::vector<std::size_t>& basins,
                                       const std::vector<ExitAction>& exits) {
  progress_("the prefactor");
  std::vector<PlanePoint> attractors;
  for (const Basin& basin : basins_) attractors.push_back(in_plane(basin.attractor));
  std::vector<std::vector<Passage>> chain;
  for (const std::size_t basin : basins) {
    std::optional<std::vector<Passage>>& known = basins_[basin].passages;
    if (!known) {
      known = passages_from(well_about(problem_, attractors[basin]), transitions_from(basin),
                            attractors);
    }
    for (Passage& passage : chain.emplace_back(*known)) {
      if (!passage.basin) continue;
      const auto place = std::ranges::find(basins, *passage.basin);
      passage.basin =
          place == basins.end() ? std::nullopt : std::optional<std::size_t>(place - basins.begin());
    }
  }
  return exit_law(chain, exits);
}

Routes TransitionGraph::routes_from(const State& attractor) {
  // Dijkstra's algorithm over the basins.
  std::map<std::size_t, Route> open{{basin_at(attractor), {{{0, 0}, {}}, {}}}};
  std::vector<std::size_t> closed;
  std::vector<Route> best(problem_.exits.size());
  Route to_elsewhere;
  while (!open.empty()) {
    const auto nearest = open.extract(std::ranges::min_element(
        open, {}, [](const auto& entry) { return entry.second.escape.action.value; }));
    closed.push_back(nearest.key());
    for (const Transition& transition : transitions_from(nearest.key())) {
      if (std::ranges::count(closed, transition.basin) > 0) continue;
      const Route route = extended(nearest.mapped(), transition.escape, transition.saddle);
      Route& shortest = transition.basin  ? open[*transition.basin]
                        : transition.exit ? best[*transition.exit]
                                          : to_elsewhere;
      if (is_better(route, shortest)) shortest = route;
    }
  }

  Routes routes;
  for (std::size_t k = 0; k < best.size(); ++k) {
    routes = with_route(std::move(routes), problem_.exits[k], best[k]);
  }
  for (const Transition& transition : transitions_from(closed.front())) {
    if (transition.saddle) routes.saddles.push_back(*transition.saddle);
  }
  routes.time_exponent = exponent_over(closed);
  routes.law = law_over(closed, routes.exits);
  if (to_elsewhere.saddle && to_elsewhere.escape.action.value < routes.time_exponent.value) {
    routes.time_exponent = {};
    routes.warnings.push_back(fmt::format(
        "an action of {:.6g} leads over the saddle at {} to neither an exit nor an attractor with "
        "rays of its own, so the actions need not give the mean time",
        to_elsewhere.escape.action.value, describe_point(problem_.model, *to_elsewhere.saddle)));
  }
  return routes;
}

}  // namespace dynkin::rays
