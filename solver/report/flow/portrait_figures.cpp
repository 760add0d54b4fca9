#include "solver/report/flow/portrait_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "models/time.hpp"
#include "solver/output/vtk_files.hpp"
#include "solver/report/common/phase_plane.hpp"

namespace dynkin::report {

using namespace flow;

namespace {

Flow frozen_flow(const Case& problem) { return Flow(at_time(problem, problem.solve.start_time)); }

std::string flow_title(const Case& problem) {
  if (!depends_on_time(exits_only(problem))) return "The noise-free flow";
  return "The noise-free flow, frozen at t = " + format_number(problem.solve.start_time);
}

/// The part of a path before it runs far out of any picture.
std::size_t drawn_length(const Flow& flow, const Trajectory& path) {
  if (path.fate != Fate::infinity) return path.points.size();
  const auto is_far = [&](const State& point) { return flow.remoteness(point) > 20; };
  return std::ranges::find_if(path.points, is_far) - path.points.begin();
}

Figure drift_figure(const Case& problem, const Flow& flow, const PlanePortrait& portrait) {
  std::vector<double> marks;
  Series zeros{.label = "equilibria", .mark = Mark::points, .colour = Series::black};
  Series starts{.label = "start", .mark = Mark::points, .marker = Marker::star};
  for (const Equilibrium& point : portrait.equilibria.isolated) {
    marks.push_back(point.at[0]);
    zeros.lines.push_back({in_plane(point.at)});
  }
  for (const Trajectory& path : portrait.trajectories) {
    const State& start = path.points.front();
    marks.insert(marks.end(), {start[0], path.points[drawn_length(flow, path) - 1][0]});
    starts.lines.push_back({{start[0], flow.velocity(start)[0]}});
  }
  const auto [least, most] = std::ranges::minmax(marks);
  const double margin = 0.1 * (most > least ? most - least : flow.scale()[0]);
  Polyline drift;
  for (int k = 0; k <= 400; ++k) {
    const State at = flow.clamped({std::lerp(least - margin, most + margin, k / 400.0)});
    drift.push_back({at[0], flow.velocity(at)[0]});
  }
  const std::string& name = problem.model.variables[0];
  return {.name = "portrait",
          .title = flow_title(problem),
          .x = {name},
          .y = {fmt::format("d{}/dt", name)},
          .series = {{.lines = {drift}}, zeros, starts}};
}

Figure time_figure(const Model& model, const Flow& flow, const Trajectory& path, int axis) {
  Polyline line;
  for (std::size_t k = 0; k < drawn_length(flow, path); ++k) {
    line.push_back({path.times[k], path.points[k][axis]});
  }
  return {.name = fmt::format("trajectory_{}", axis + 1),
          .title = fmt::format("{} without noise, from {}", model.variables[axis],
                               describe_point(model, path.points.front())),
          .x = {"time"},
          .y = {model.variables[axis]},
          .series = {{.lines = {line}}}};
}

std::vector<Polyline> drawn_paths(const Flow& flow, const std::vector<Trajectory>& paths) {
  std::vector<Polyline> lines;
  for (const Trajectory& path : paths) {
    Polyline& line = lines.emplace_back();
    const std::size_t length = drawn_length(flow, path);
    for (std::size_t k = 0; k < length; ++k) line.push_back(in_plane(path.points[k]));
  }
  return lines;
}

Figure plane_figure(const Case& problem, const Flow& flow, const PlanePortrait& portrait) {
  // These dots draw the window out to the equilibria.
  Series dots{.mark = Mark::points, .colour = Series::black, .thin = true};
  for (const Equilibrium& point : portrait.equilibria.isolated)
    dots.lines.push_back({in_plane(point.at)});
  Figure figure{
      .name = "portrait",
      .title = flow_title(problem),
      .x = {problem.model.variables[0]},
      .y = {problem.model.variables[1]},
      .series = {{.label = "path", .lines = drawn_paths(flow, portrait.trajectories)}, dots}};
  PhasePlane(problem, portrait).draw_on(figure);
  return figure;
}

}  // namespace

OutputFile trajectories_file(const Case& problem, const std::vector<Trajectory>& paths) {
  Polylines curves{.lines = drawn_paths(frozen_flow(problem), paths),
                   .point_arrays = {{"time", 1, {}}}};
  for (std::size_t k = 0; k < paths.size(); ++k) {
    std::copy_n(paths[k].times.begin(), curves.lines[k].size(),
                std::back_inserter(curves.point_arrays[0].values));
  }
  return output::polylines_file("trajectories.vtp", std::move(curves));
}

Figure portrait_figure(const Case& problem, const PlanePortrait& portrait) {
  const Flow flow = frozen_flow(problem);
  return problem.model.dimension() == 1 ? drift_figure(problem, flow, portrait)
                                        : plane_figure(problem, flow, portrait);
}

std::vector<Figure> trajectory_figures(const Case& problem, const Trajectory& path) {
  const Flow flow = frozen_flow(problem);
  std::vector<Figure> figures;
  if (drawn_length(flow, path) < 2) return figures;
  for (int i = 0; i < flow.dimension(); ++i)
    figures.push_back(time_figure(problem.model, flow, path, i));
  return figures;
}

}  // namespace dynkin::report
