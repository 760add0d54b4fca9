#include "solver/asymptotics/rays/rays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/geometry/bisection.hpp"
#include "models/geometry/invariant_line.hpp"
#include "models/geometry/weak_noise.hpp"
#include "solver/asymptotics/rays/early_exit.hpp"
#include "solver/asymptotics/rays/gaussian.hpp"
#include "solver/asymptotics/rays/initial_value_fan.hpp"
#include "solver/asymptotics/rays/level_curve.hpp"
#include "solver/asymptotics/rays/transition_graph.hpp"
#include "solver/flow/equilibria.hpp"

namespace dynkin::rays {

namespace {

/// Turns the results on a line into those of the case itself.
AttractorRays lifted(AttractorRays rays, const geometry::InvariantLine& line) {
  const auto lift_point = [&](PlanePoint& point) { point = in_plane(line.state(point[0])); };
  const auto lift_ray = [&](Ray& ray) {
    for (RayPoint& point : ray) lift_point(point.at);
  };
  lift_point(rays.at);
  const double variance = rays.covariance[0][0];
  const auto [dx, dy] = in_plane(line.direction);
  rays.covariance = {
      {{variance * dx * dx, variance * dx * dy}, {variance * dx * dy, variance * dy * dy}}};
  rays.correlation = dx * dy / std::abs(dx * dy);
  for (ExitAction& exit : rays.exits) {
    for (std::optional<PlanePoint>* point : {&exit.point, &exit.saddle, &exit.gaussian_point}) {
      if (*point) lift_point(**point);
    }
    lift_ray(exit.ray);
  }
  std::ranges::for_each(rays.fan, lift_ray);
  for (ConfidenceContour& contour : rays.contours) {
    for (std::vector<PlanePoint>& points : contour.lines) std::ranges::for_each(points, lift_point);
  }
  return rays;
}

/// Near the attractor 2 Q is chi-square, with a degree of freedom for each variable.
double action_enclosing(double probability, int dimension) {
  if (dimension == 2) return -std::log1p(-probability);
  const auto encloses = [&](double action) { return std::erf(std::sqrt(action)) >= probability; };
  return geometry::bisect({0, 40}, 64, encloses).holds;
}

struct Fan {
  std::vector<Ray> rays;
  std::vector<ConfidenceContour> contours;
  bool complete = true;  ///< the contours could be followed to their ends
};

/// It reaches the 99% contour, or almost to the nearest exit if that is farther.
Fan fan_of(const Well& well, const std::vector<PlanePoint>& saddles,
           const std::vector<ExitAction>& exits, const RayOptions& options) {
  LevelTracer tracer(well, saddles);
  LevelCurve outermost;
  Fan fan;
  for (const double probability : {0.5, 0.95, 0.99}) {
    options.progress(fmt::format("the {:g}% contour", 100 * probability));
    const double level = action_enclosing(probability, well.problem.model.dimension());
    LevelCurve curve = tracer.trace(level);
    fan.contours.push_back({probability, level, tracer.lines(curve)});
    fan.complete = fan.complete && curve.complete;
    if (!curve.arcs.empty()) outermost = std::move(curve);
  }
  options.progress("the fan");
  double least = infinity;
  for (const ExitAction& exit : exits) least = std::min(least, exit.action.value);
  const double reach =
      std::max(fan.contours.back().action, std::isfinite(least) ? 0.95 * least : 0);
  if (options.fan == FanKind::initial_value) {
    fan.rays = initial_value_fan(well, options, reach);
    return fan;
  }
  if (reach > fan.contours.back().action) {
    LevelCurve curve = tracer.trace(reach);
    if (curve.complete && !curve.arcs.empty()) outermost = std::move(curve);
  }
  fan.rays = tracer.fan(outermost, options.ray_count);
  return fan;
}

/// Why no rays belong to a start; empty if some do.
std::string lack_of_attractor(const Case& problem, const flow::Flow& flow,
                              const flow::Trajectory& path) {
  const State& end = path.points.back();
  const std::string place = describe_point(problem.model, end);
  switch (path.fate) {
    case flow::Fate::exit:
      return fmt::format("runs into the exit '{}'", problem.exits[path.exit].name);
    case flow::Fate::cycle: return "goes round a cycle for ever";
    case flow::Fate::infinity: return "runs off to infinity";
    case flow::Fate::wall: return fmt::format("comes to rest against a wall at {}", place);
    case flow::Fate::undecided: return "does not settle";
    case flow::Fate::equilibrium: break;
  }
  if (const std::optional<int> exit = flow.exit_at(end)) {
    return fmt::format("tends to {}, in the exit '{}'", place, problem.exits[*exit].name);
  }
  const flow::Equilibrium zero = classify(flow, end);
  if (!zero.attracts()) {
    return fmt::format("rests at {}, which is not linearly stable ({})", place,
                       type_name(zero.type));
  }
  return has_noise(problem.model, end) ? ""
                                       : fmt::format("tends to {}, where there is no noise", place);
}

class RayAnalysis {
 public:
  RayAnalysis(const Case& problem, RayOptions options)
      : problem_(problem), options_(std::move(options)), flow_(problem) {
    if (!options_.progress) options_.progress = [](std::string_view) {};
  }

  RaySolution solve() {
    for (const State& start : problem_.starts) {
      solution_.starts.push_back(from_start(start));
    }
    if (solution_.attractors.empty()) throw InputError(refusal());
    return std::move(solution_);
  }

 private:
  RayStart from_start(const State& start) {
    if (const auto line = geometry::invariant_line(problem_, start))
      return attractor_on_line(*line, start, start);
    const flow::Trajectory path = follow(flow_, start);
    if (!leads_to_attractor(problem_, flow_, path, start)) return without_attractor(start);
    const State& attractor = path.points.back();
    if (const auto line = geometry::invariant_line(problem_, attractor)) {
      return attractor_on_line(*line, attractor, start);
    }
    if (!index_of(attractor)) {
      if (!graph_) graph_.emplace(problem_, options_.progress);
      solution_.attractors.push_back(rays_of(problem_, *graph_, attractor));
    }
    return with_attractor(start, attractor, problem_, path);
  }

  RayStart without_attractor(const State& start) const {
    return {in_plane(start), {}, {{}, std::vector<Estimate>(problem_.exits.size()), {}}};
  }

  /// The path is that of `problem`, which may be the case on a line.
  RayStart with_attractor(const State& start, const State& attractor, const Case& problem,
                          const flow::Trajectory& path) {
    const std::size_t index = index_of(attractor).value_or(0);
    const WeakNoiseLaw& settled = solution_.attractors[index].law;
    const Well well = well_about(problem, in_plane(path.points.back()));
    const WeakNoiseLaw law =
        law_from_start(settled, well, in_plane(path.points.front()), saddles_[index]);
    if (law.remark != settled.remark) {
      solution_.remarks.push_back(
          fmt::format("from {}, {}", describe_point(problem_.model, start), law.remark));
    }
    return {in_plane(start), index, law};
  }

  RayStart attractor_on_line(const geometry::InvariantLine& line, const State& from,
                             const State& start) {
    const Case on_line = geometry::restricted(problem_, line, from);
    const flow::Flow flow(on_line);
    const flow::Trajectory path = follow(flow, on_line.starts.front());
    if (!leads_to_attractor(on_line, flow, path, start)) return without_attractor(start);
    const State& attractor = path.points.back();
    if (!index_of(line.state(attractor[0]))) {
      TransitionGraph graph(on_line, options_.progress);
      solution_.attractors.push_back(lifted(rays_of(on_line, graph, attractor), line));
    }
    return with_attractor(start, line.state(attractor[0]), on_line, path);
  }

  bool leads_to_attractor(const Case& problem, const flow::Flow& flow, const flow::Trajectory& path,
                          const State& start) {
    const std::string lack = lack_of_attractor(problem, flow, path);
    if (lack.empty()) return true;
    solution_.warnings.push_back(fmt::format("without noise, the path from {} {}",
                                             describe_point(problem_.model, start), lack));
    return false;
  }

  std::optional<std::size_t> index_of(const State& attractor) const {
    for (std::size_t k = 0; k < solution_.attractors.size(); ++k) {
      const State known = state_of(solution_.attractors[k].at, flow_.dimension());
      if (relative_distance(flow_, known, attractor) < 1e-6) return k;
    }
    return std::nullopt;
  }

  AttractorRays rays_of(const Case& problem, TransitionGraph& graph, const State& attractor) {
    const Well well = well_about(problem, in_plane(attractor));
    Routes routes = graph.routes_from(attractor);
    solution_.converged = solution_.converged && routes.converged;
    saddles_.push_back(routes.saddles);
    if (!routes.law.remark.empty()) {
      solution_.remarks.push_back(fmt::format("from the attractor at {}, {}",
                                              describe_point(problem.model, attractor),
                                              routes.law.remark));
    }
    for (const std::string& warning : routes.warnings) {
      solution_.warnings.push_back(fmt::format("from the attractor at {}, {}",
                                               describe_point(problem.model, attractor), warning));
    }
    const Mat& s = well.covariance;
    AttractorRays result;
    result.at = well.attractor;
    result.covariance = {{{s(0, 0), s(0, 1)}, {s(1, 0), s(1, 1)}}};
    result.correlation = s(0, 1) / std::sqrt(s(0, 0) * s(1, 1));
    result.stability_index = infinity;
    result.time_exponent = routes.time_exponent;
    result.law = routes.law;
    result.exits = std::move(routes.exits);
    for (std::size_t k = 0; k < problem.exits.size(); ++k) {
      const Tangency tangency = gaussian_tangency(well, problem.exits[k]);
      result.exits[k].gaussian_action = tangency.action;
      result.exits[k].gaussian_point = tangency.point;
      result.stability_index = std::min(result.stability_index, tangency.action);
    }
    if (options_.fan == FanKind::none) return result;
    Fan fan = fan_of(well, routes.saddles, result.exits, options_);
    result.fan = std::move(fan.rays);
    result.contours = std::move(fan.contours);
    if (!fan.complete) {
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
    for (const flow::Equilibrium& zero : find_equilibria(flow_).isolated) {
      if (!zero.attracts() || zero.exit || !has_noise(problem_.model, zero.at)) continue;
      return fmt::format("{}. There is one at {}: add a start near it", text,
                         describe_point(problem_.model, zero.at));
    }
    return text + ". `dynkin run` gives the probabilities and times without one";
  }

  const Case& problem_;
  RayOptions options_;
  flow::Flow flow_;
  std::optional<TransitionGraph> graph_;
  RaySolution solution_;
  std::vector<std::vector<PlanePoint>> saddles_;  // of each attractor's basin
};

}  // namespace

Estimate WeakNoiseLaw::mean_time() const {
  const double time = std::exp(log_mean_time.value);
  const double error = time * std::expm1(log_mean_time.error);
  return std::isfinite(time + error) ? Estimate{time, error} : Estimate{};
}

RaySolution solve_rays(const Case& problem, const RayOptions& options) {
  require_planar(problem.model, "the ray method");
  geometry::require_expandable(problem, "the ray method");
  return RayAnalysis(problem, options).solve();
}

}  // namespace dynkin::rays
