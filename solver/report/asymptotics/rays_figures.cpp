#include "solver/report/asymptotics/rays_figures.hpp"

#include <fmt/format.h>

#include <cmath>

#include "solver/output/vtk_files.hpp"
#include "solver/report/common/phase_plane.hpp"

namespace dynkin::report {

using namespace rays;

namespace {

Polyline states_of(const Ray& ray) {
  Polyline line;
  for (const RayPoint& point : ray) line.push_back(point.at);
  return line;
}

/// The action against the variable, for a model that has one.
Polyline profile_of(const Ray& ray) {
  Polyline line;
  for (const RayPoint& point : ray) line.push_back({point.at[0], point.action});
  return line;
}

/// The action against the share of the ray's length, with each variable in standard deviations.
Polyline action_by_length(const Ray& ray, const AttractorRays& attractor) {
  Polyline line;
  double length = 0;
  for (std::size_t k = 0; k < ray.size(); ++k) {
    const auto step = [&](int i) {
      const double variance = attractor.covariance[i][i];
      return k > 0 && variance > 0 ? (ray[k].at[i] - ray[k - 1].at[i]) / std::sqrt(variance) : 0;
    };
    length += std::hypot(step(0), step(1));
    line.push_back({length, ray[k].action});
  }
  for (PlanePoint& point : line) point[0] /= length;
  return line;
}

/// A series for each exit that has a ray, from every attractor.
template <class Draw>
void add_exit_rays(const Case& problem, const RaySolution& solution, Draw draw, Figure& figure) {
  for (std::size_t k = 0; k < problem.exits.size(); ++k) {
    Series series{.label = "best path to " + problem.exits[k].name, .colour = static_cast<int>(k)};
    for (const AttractorRays& attractor : solution.attractors) {
      const Ray& ray = attractor.exits[k].ray;
      if (!ray.empty()) series.lines.push_back(draw(ray, attractor));
    }
    if (!series.lines.empty()) figure.series.push_back(std::move(series));
  }
}

/// The fans, and the confidence contours in the colours that follow those of the exits.
void add_fans(const Case& problem, const RaySolution& solution, Figure& figure) {
  const bool plane = problem.model.dimension() == 2;
  Series fan{.label = "rays", .colour = Series::black, .thin = true};
  std::vector<Series> contours(solution.attractors.front().contours.size());
  for (const AttractorRays& attractor : solution.attractors) {
    for (const Ray& ray : attractor.fan)
      fan.lines.push_back(plane ? states_of(ray) : profile_of(ray));
    for (std::size_t k = 0; k < contours.size(); ++k) {
      const ConfidenceContour& contour = attractor.contours[k];
      Series& series = contours[k];
      series.label = fmt::format("{:g}% region", 100 * contour.level);
      series.colour = static_cast<int>(problem.exits.size() + k);
      series.dashed = true;
      for (Polyline line : contour.lines) {
        if (line.size() == 1) series.mark = Mark::points;
        if (!plane) line.front()[1] = contour.action;
        series.lines.push_back(std::move(line));
      }
    }
  }
  figure.series.push_back(std::move(fan));
  for (Series& series : contours) {
    if (!series.lines.empty()) figure.series.push_back(std::move(series));
  }
}

}  // namespace

std::vector<OutputFile> ray_files(const RaySolution& solution) {
  Polylines rays{{}, {{"action", 1, {}}}, {{"exit", 1, {}}, {"attractor", 1, {}}}};
  Polylines contours{{}, {}, {{"level", 1, {}}, {"action", 1, {}}, {"attractor", 1, {}}}};
  const auto add_line = [](Polylines& to, Polyline line, const std::vector<double>& values) {
    to.lines.push_back(std::move(line));
    for (std::size_t k = 0; k < values.size(); ++k) to.line_arrays[k].values.push_back(values[k]);
  };
  double index = 0;
  const auto add_ray = [&](const Ray& ray, double exit) {
    if (ray.empty()) return;
    add_line(rays, states_of(ray), {exit, index});
    for (const RayPoint& point : ray) rays.point_arrays[0].values.push_back(point.action);
  };
  for (const AttractorRays& attractor : solution.attractors) {
    for (std::size_t k = 0; k < attractor.exits.size(); ++k) {
      add_ray(attractor.exits[k].ray, static_cast<double>(k));
    }
    for (const Ray& ray : attractor.fan) add_ray(ray, -1);
    for (const ConfidenceContour& contour : attractor.contours) {
      for (const Polyline& line : contour.lines) {
        add_line(contours, line, {contour.level, contour.action, index});
      }
    }
    ++index;
  }
  return {output::polylines_file("rays.vtp", std::move(rays)),
          output::polylines_file("contours.vtp", std::move(contours))};
}

std::vector<Figure> ray_figures(const Case& problem, const RaySolution& solution) {
  const std::vector<std::string>& variables = problem.model.variables;
  const bool plane = problem.model.dimension() == 2;
  Figure map{.name = "rays",
             .title = "Rays and confidence regions",
             .caption =
                 "A ray is the most likely path from the attractor to its end. The regions "
                 "are bounded by equal action, and hold about the stated share of the time.",
             .x = {variables[0]},
             .y = {plane ? variables[1] : "action"}};
  add_fans(problem, solution, map);
  const auto draw = [plane](const Ray& ray, const AttractorRays&) {
    return plane ? states_of(ray) : profile_of(ray);
  };
  add_exit_rays(problem, solution, draw, map);
  if (plane) PhasePlane(problem).draw_on(map);

  Figure along_paths{
      .name = "action",
      .title = "The action along the best path to each exit",
      .caption = "Where a curve is level, the path follows the flow and costs nothing.",
      .x = {"share of the path's length"},
      .y = {"action"}};
  add_exit_rays(problem, solution, action_by_length, along_paths);
  if (!plane || along_paths.series.empty()) return {map};
  return {map, along_paths};
}

}  // namespace dynkin::report
