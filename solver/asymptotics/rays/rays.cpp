#include "solver/asymptotics/rays/rays.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>

#include "models/input_error.hpp"
#include "models/invariant_line.hpp"
#include "solver/asymptotics/rays/gaussian.hpp"
#include "solver/asymptotics/rays/initial_value_fan.hpp"
#include "solver/asymptotics/rays/landscape.hpp"
#include "solver/asymptotics/rays/level_curve.hpp"

namespace dynkin {

namespace rays {

namespace {

/// Turns the results on a line into those of the case itself.
void lift(AttractorRays& rays, const InvariantLine& line) {
  const auto lift_point = [&](Point& point) { point = line.state(point[0]); };
  const auto lift_ray = [&](Ray& ray) {
    for (RayPoint& point : ray) lift_point(point.at);
  };
  lift_point(rays.at);
  const double variance = rays.covariance[0][0];
  const auto [dx, dy] = line.direction;
  rays.covariance = {
      {{variance * dx * dx, variance * dx * dy}, {variance * dx * dy, variance * dy * dy}}};
  rays.correlation = dx * dy / std::abs(dx * dy);
  for (ExitAction& exit : rays.exits) {
    for (std::optional<Point>* point : {&exit.point, &exit.saddle, &exit.gaussian_point}) {
      if (*point) lift_point(**point);
    }
    lift_ray(exit.ray);
  }
  std::ranges::for_each(rays.fan, lift_ray);
  for (ConfidenceContour& contour : rays.contours) {
    for (std::vector<Point>& points : contour.lines) std::ranges::for_each(points, lift_point);
  }
}

/// Near the attractor 2 Q is chi-square, with a degree of freedom for each variable.
double action_enclosing(double probability, int dimension) {
  return dimension == 2 ? -std::log1p(-probability)
                        : std::pow(boost::math::erf_inv(probability), 2);
}

/// The fan reaches the 99% contour, or almost to the nearest exit if that is farther. Returns
/// whether the contours could be followed to their ends.
bool add_fan(const Well& well, const std::vector<Point>& saddles, const RayOptions& options,
             AttractorRays& result) {
  LevelTracer tracer(well, saddles);
  LevelCurve outermost;
  bool complete = true;
  for (const double probability : {0.5, 0.95, 0.99}) {
    options.progress(fmt::format("the {:g}% contour", 100 * probability));
    const double level = action_enclosing(probability, well.problem.model.dimension());
    LevelCurve curve = tracer.trace(level);
    result.contours.push_back({probability, level, tracer.lines(curve)});
    complete = complete && curve.complete;
    if (!curve.arcs.empty()) outermost = std::move(curve);
  }
  options.progress("the fan");
  double least = infinity;
  for (const ExitAction& exit : result.exits) least = std::min(least, exit.action.value);
  const double reach =
      std::max(result.contours.back().action, std::isfinite(least) ? 0.95 * least : 0);
  if (options.fan == FanKind::initial_value) {
    result.fan = initial_value_fan(well, options, reach);
    return complete;
  }
  if (reach > result.contours.back().action) {
    LevelCurve curve = tracer.trace(reach);
    if (curve.complete && !curve.arcs.empty()) outermost = std::move(curve);
  }
  result.fan = tracer.fan(outermost, options.ray_count);
  return complete;
}

/// Why no rays belong to a start; empty if some do.
std::string lack_of_attractor(const Case& problem, const Flow& flow, const Trajectory& path) {
  const Point& end = path.points.back();
  const std::string place = describe_point(problem.model, end);
  switch (path.fate) {
    case Fate::exit: return fmt::format("runs into the exit '{}'", problem.exits[path.exit].name);
    case Fate::cycle: return "goes round a cycle for ever";
    case Fate::infinity: return "runs off to infinity";
    case Fate::wall: return fmt::format("comes to rest against a wall at {}", place);
    case Fate::undecided: return "does not settle";
    case Fate::equilibrium: break;
  }
  if (const std::optional<int> exit = flow.exit_at(end)) {
    return fmt::format("tends to {}, in the exit '{}'", place, problem.exits[*exit].name);
  }
  const Equilibrium zero = classify(flow, end);
  if (!zero.attracts()) {
    return fmt::format("rests at {}, which is not linearly stable ({})", place,
                       type_name(zero.type));
  }
  return has_noise(problem.model, end) ? ""
                                       : fmt::format("tends to {}, where there is no noise", place);
}

class RaySurvey {
 public:
  RaySurvey(const Case& problem, RayOptions options)
      : problem_(problem), options_(std::move(options)), flow_(problem) {
    if (!options_.progress) options_.progress = [](std::string_view) {};
  }

  RaySolution solve() {
    for (const Point& start : problem_.starts) solution_.starts.push_back({start, place(start)});
    if (solution_.attractors.empty()) throw InputError(refusal());
    return std::move(solution_);
  }

 private:
  /// The index of the attractor that a start leads to.
  std::optional<std::size_t> place(const Point& start) {
    if (const auto line = invariant_line(problem_, start)) return place_on(*line, start, start);
    const Trajectory path = follow(flow_, start);
    if (!leads_to_attractor(problem_, flow_, path, start)) return std::nullopt;
    const Point& attractor = path.points.back();
    if (const auto line = invariant_line(problem_, attractor)) {
      return place_on(*line, attractor, start);
    }
    if (const std::optional<std::size_t> known = index_of(attractor)) return known;
    if (!landscape_) landscape_.emplace(problem_, options_.progress);
    solution_.attractors.push_back(rays_of(problem_, *landscape_, attractor));
    return solution_.attractors.size() - 1;
  }

  std::optional<std::size_t> place_on(const InvariantLine& line, const Point& from,
                                      const Point& start) {
    const Case on_line = restricted(problem_, line, from);
    const Flow flow(on_line);
    const Trajectory path = follow(flow, on_line.starts.front());
    if (!leads_to_attractor(on_line, flow, path, start)) return std::nullopt;
    const Point& attractor = path.points.back();
    if (const std::optional<std::size_t> known = index_of(line.state(attractor[0]))) return known;
    Landscape landscape(on_line, options_.progress);
    lift(solution_.attractors.emplace_back(rays_of(on_line, landscape, attractor)), line);
    return solution_.attractors.size() - 1;
  }

  bool leads_to_attractor(const Case& problem, const Flow& flow, const Trajectory& path,
                          const Point& start) {
    const std::string lack = lack_of_attractor(problem, flow, path);
    if (lack.empty()) return true;
    solution_.warnings.push_back(fmt::format("without noise, the path from {} {}",
                                             describe_point(problem_.model, start), lack));
    return false;
  }

  std::optional<std::size_t> index_of(const Point& attractor) const {
    for (std::size_t k = 0; k < solution_.attractors.size(); ++k) {
      if (relative_distance(flow_, solution_.attractors[k].at, attractor) < 1e-6) return k;
    }
    return std::nullopt;
  }

  AttractorRays rays_of(const Case& problem, Landscape& landscape, const Point& attractor) {
    const Well well = survey_well(problem, attractor);
    Routes routes = landscape.routes_from(attractor);
    solution_.converged = solution_.converged && routes.converged;
    for (const std::string& warning : routes.warnings) {
      solution_.warnings.push_back(fmt::format("from the attractor at {}, {}",
                                               describe_point(problem.model, attractor), warning));
    }
    const Mat& s = well.covariance;
    AttractorRays result;
    result.at = attractor;
    result.covariance = {{{s(0, 0), s(0, 1)}, {s(1, 0), s(1, 1)}}};
    result.correlation = s(0, 1) / std::sqrt(s(0, 0) * s(1, 1));
    result.stability_index = infinity;
    result.time_exponent = routes.time_exponent;
    result.exits = std::move(routes.exits);
    for (std::size_t k = 0; k < problem.exits.size(); ++k) {
      const Tangency tangency = gaussian_tangency(well, problem.exits[k]);
      result.exits[k].gaussian_action = tangency.action;
      result.exits[k].gaussian_point = tangency.point;
      result.stability_index = std::min(result.stability_index, tangency.action);
    }
    if (options_.fan != FanKind::none && !add_fan(well, routes.saddles, options_, result)) {
      solution_.warnings.push_back(
          fmt::format("the confidence contours about {} are incomplete: their rays were too slow "
                      "to solve. The actions are not affected",
                      describe_point(problem.model, attractor)));
    }
    return result;
  }

  std::string refusal() const {
    std::string text =
        "rays need an attractor, a stable equilibrium outside the exits, and no start leads to "
        "one: " +
        solution_.warnings.front();
    for (const Equilibrium& zero : find_equilibria(flow_).isolated) {
      if (!zero.attracts() || zero.exit || !has_noise(problem_.model, zero.at)) continue;
      return fmt::format("{}. There is one at {}: add a start near it", text,
                         describe_point(problem_.model, zero.at));
    }
    return text + ". `dynkin run` gives the probabilities and times without one";
  }

  const Case& problem_;
  RayOptions options_;
  Flow flow_;
  std::optional<Landscape> landscape_;
  RaySolution solution_;
};

}  // namespace

}  // namespace rays

RaySolution solve_rays(const Case& problem, const RayOptions& options) {
  return rays::RaySurvey(problem, options).solve();
}

}  // namespace dynkin
