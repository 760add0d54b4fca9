#include "solver/asymptotics/rays/landscape.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "models/invariant_line.hpp"
#include "solver/asymptotics/rays/time_exponent.hpp"

namespace dynkin::rays {

namespace {

/// A way from the first attractor, made of legs.
struct Route {
  Escape escape;
  std::optional<Point> saddle;
};

Route extended(Route route, const Escape& leg, const std::optional<Point>& saddle) {
  Escape& whole = route.escape;
  for (const RayPoint& point : leg.ray) {
    whole.ray.push_back({point.at, whole.action.value + point.action});
  }
  whole.action = {whole.action.value + leg.action.value, whole.action.error + leg.action.error};
  whole.converged = whole.converged && leg.converged;
  whole.pressed = whole.pressed || leg.pressed;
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

void report_route(const Exit& exit, const Route& route, Routes& routes) {
  const Escape& escape = route.escape;
  ExitAction& result = routes.exits.emplace_back();
  result.action = escape.action;
  result.ray = escape.ray;
  result.saddle = route.saddle;
  if (!escape.ray.empty()) result.point = escape.ray.back().at;
  routes.converged = routes.converged && escape.converged && !escape.pressed;
  std::string trouble;
  if (std::isnan(escape.action.value)) {
    trouble =
        "is unknown: no ray was found that gets there. Another exit may bar the way, or the rates "
        "may vanish first, in which case move the exit a little nearer";
  } else if (std::isinf(escape.action.value)) {
    trouble =
        "is infinite: the noise cannot carry a path there, or not without meeting another exit";
  } else if (escape.pressed) {
    trouble = "is only an upper bound: its ray touches a wall that the flow presses against";
  } else if (!escape.converged) {
    trouble = fmt::format("did not meet the tolerance: it is known to {:.1g}, relatively",
                          escape.action.error / escape.action.value);
  }
  if (!trouble.empty()) {
    routes.warnings.push_back(fmt::format("the action of '{}' {}", exit.name, trouble));
  }
}

}  // namespace

Landscape::Landscape(const Case& problem, Progress progress)
    : problem_(problem), progress_(std::move(progress)), flow_(problem) {
  const EquilibriumType pass_type =
      flow_.dimension() == 1 ? EquilibriumType::unstable_node : EquilibriumType::saddle;
  for (const Equilibrium& zero : find_equilibria(flow_).isolated) {
    if (zero.type != pass_type) continue;
    passes_.push_back({zero, saddle_branches(flow_, zero, TimeDirection::forward)});
  }
}

std::size_t Landscape::basin_at(const Point& attractor) {
  for (std::size_t k = 0; k < basins_.size(); ++k) {
    if (relative_distance(flow_, basins_[k].attractor, attractor) < 1e-6) return k;
  }
  basins_.push_back({attractor, {}});
  return basins_.size() - 1;
}

/// The attractor that a descent ends at, if rays can leave it in every direction.
std::optional<std::size_t> Landscape::basin_of(const Trajectory& descent) {
  const Point& end = descent.points.back();
  const bool open = descent.fate == Fate::equilibrium && !flow_.exit_at(end) &&
                    classify(flow_, end).attracts() && !invariant_line(problem_, end) &&
                    has_noise(problem_.model, end);
  return open ? std::optional(basin_at(end)) : std::nullopt;
}

Landscape::Leg Landscape::leg_over(const Well& well, const Pass& pass, const Trajectory& descent) {
  Leg leg{escape_to_saddle(well, pass.saddle.at), pass.saddle.at, pass.saddle.exit, {}};
  Ray& ray = leg.escape.ray;
  if (ray.empty()) return leg;
  ray.back().at = pass.saddle.at;
  if (leg.exit) return leg;
  for (const Point& at : descent.points) ray.push_back({at, leg.escape.action.value});
  leg.basin = basin_of(descent);
  if (descent.fate == Fate::exit) leg.exit = descent.exit;
  if (descent.fate == Fate::equilibrium) leg.exit = flow_.exit_at(descent.points.back());
  return leg;
}

/// On a line, whatever lies beyond a repelling point is reached over it.
Range Landscape::reach_from(const Point& attractor) const {
  Range reach{-infinity, infinity};
  if (flow_.dimension() == 2) return reach;
  for (const Pass& pass : passes_) {
    const double x = pass.saddle.at[0];
    if (x < attractor[0]) reach.lower = std::max(reach.lower, x);
    if (x > attractor[0]) reach.upper = std::min(reach.upper, x);
  }
  return reach;
}

const std::vector<Landscape::Leg>& Landscape::legs_of(std::size_t basin) {
  std::optional<std::vector<Leg>>& known = basins_[basin].legs;
  if (known) return *known;
  const Well well = survey_well(problem_, basins_[basin].attractor);
  std::vector<Leg> legs;
  for (const Pass& pass : passes_) {
    const std::array own{basin_of(pass.descents[0]) == basin, basin_of(pass.descents[1]) == basin};
    if (own[0] == own[1] || !well.contains(pass.saddle.at, 1e-9)) continue;
    progress_("the ray to the saddle at " + describe_point(problem_.model, pass.saddle.at));
    legs.push_back(leg_over(well, pass, pass.descents[own[0] ? 1 : 0]));
  }
  for (std::size_t exit = 0; exit < problem_.exits.size(); ++exit) {
    progress_("rays to " + problem_.exits[exit].name);
    double rival = infinity;
    for (const Leg& leg : legs) {
      if (leg.exit == exit) rival = std::min(rival, leg.escape.action.value);
    }
    legs.push_back({escape_to_exit(well, exit, rival, reach_from(well.attractor)), {}, exit, {}});
  }
  return known.emplace(std::move(legs));
}

Estimate Landscape::exponent_over(const std::vector<std::size_t>& basins) {
  std::vector actions(basins.size(), std::vector(basins.size() + 1, infinity));
  double error = 0;
  for (std::size_t i = 0; i < basins.size(); ++i) {
    std::vector<double> errors(basins.size() + 1, 0);
    for (const Leg& leg : legs_of(basins[i])) {
      if (!leg.exit && !leg.basin) continue;
      const auto j = std::ranges::find(basins, leg.basin) - basins.begin();
      if (!(leg.escape.action.value + leg.escape.action.error < actions[i][j] + errors[j]))
        continue;
      actions[i][j] = leg.escape.action.value;
      errors[j] = leg.escape.action.error;
    }
    error += std::reduce(errors.begin(), errors.end());
  }
  return {time_exponent(actions), error};
}

Routes Landscape::routes_from(const Point& attractor) {
  // Dijkstra's algorithm over the basins.
  std::map<std::size_t, Route> open{{basin_at(attractor), {{{0, 0}, {}}, {}}}};
  std::vector<std::size_t> closed;
  std::vector<Route> best(problem_.exits.size());
  Route astray;
  while (!open.empty()) {
    const auto nearest = open.extract(std::ranges::min_element(
        open, {}, [](const auto& entry) { return entry.second.escape.action.value; }));
    closed.push_back(nearest.key());
    for (const Leg& leg : legs_of(nearest.key())) {
      if (std::ranges::count(closed, leg.basin) > 0) continue;
      const Route route = extended(nearest.mapped(), leg.escape, leg.saddle);
      Route& held = leg.basin ? open[*leg.basin] : leg.exit ? best[*leg.exit] : astray;
      if (is_better(route, held)) held = route;
    }
  }

  Routes routes;
  for (std::size_t k = 0; k < best.size(); ++k) report_route(problem_.exits[k], best[k], routes);
  for (const Leg& leg : legs_of(closed.front())) {
    if (leg.saddle) routes.saddles.push_back(*leg.saddle);
  }
  routes.time_exponent = exponent_over(closed);
  if (astray.saddle && astray.escape.action.value < routes.time_exponent.value) {
    routes.time_exponent = {};
    routes.warnings.push_back(fmt::format(
        "an action of {:.6g} leads over the saddle at {} to neither an exit nor an attractor with "
        "rays of its own, so the actions need not give the mean time",
        astray.escape.action.value, describe_point(problem_.model, *astray.saddle)));
  }
  return routes;
}

}  // namespace dynkin::rays
