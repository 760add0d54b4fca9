#include "solver/report/monte_carlo/path_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/geometry/vectors.hpp"
#include "models/time.hpp"
#include "solver/report/common/phase_plane.hpp"

namespace dynkin::report {

using namespace monte_carlo;

namespace {

constexpr std::size_t most_pictured_starts = 3;

/// Adds whole paths to the series of their exits, or to a grey one for those that took none.
template <class Projection>
void add_traces(const Case& problem, const StartSimulation& start, std::vector<Series>& series,
                const Projection& project) {
  for (std::size_t path = 0; path < start.traces.size(); ++path) {
    const int exit = start.ends[path].exit;
    const std::string label = exit < 0 ? "took no exit" : problem.exits[exit].name;
    auto found = std::ranges::find(series, label, &Series::label);
    if (found == series.end()) {
      series.push_back({.label = label, .colour = exit < 0 ? Series::grey : exit, .thin = true});
      found = series.end() - 1;
    }
    const Trace& trace = start.traces[path];
    // A path on its way to infinity would shrink all the others to a dot.
    const double reach = start.ends[path].fate == PathFate::diverged
                             ? 100 * (1 + geometry::norm(start.outcome.at))
                             : HUGE_VAL;
    Polyline& line = found->lines.emplace_back();
    for (std::size_t k = 0; k < trace.times.size(); ++k) {
      if (geometry::norm(trace.points[k]) > reach) break;
      line.push_back(project(trace.times[k], trace.points[k]));
    }
  }
}

Figure paths_in_plane(const Case& problem, const Simulation& simulation) {
  constexpr std::size_t most_starts = 8;
  Figure figure{.name = "paths",
                .title = "Sample paths",
                .caption = "The first few paths, coloured by their exits.",
                .x = {problem.model.variables[0]},
                .y = {problem.model.variables[1]}};
  for (std::size_t k = 0; k < std::min(most_starts, simulation.starts.size()); ++k) {
    add_traces(problem, simulation.starts[k], figure.series,
               [](double /*time*/, const State& point) { return in_plane(point); });
  }
  if (figure.series.empty()) return figure;
  Case at_start = at_time(problem, problem.solve.start_time);
  std::erase_if(at_start.exits, [](const Exit& exit) { return exit.condition.is_constant(); });
  if (depends_on_time(exits_only(problem)))
    figure.caption += " The flow and the exits are those at the start.";
  PhasePlane(at_start).draw_on(figure);
  return figure;
}

Figure paths_in_time(const Case& problem, const StartSimulation& start, int axis) {
  const std::string& variable = problem.model.variables[axis];
  Figure figure{.name = fmt::format("paths_variable_{}", axis + 1),
                .title = fmt::format("Sample paths of {}", variable),
                .caption = "Each path is coloured by its exit.",
                .x = {"time"},
                .y = {variable}};
  add_traces(problem, start, figure.series, [axis](double time, const State& point) {
    return PlanePoint{time, point[axis]};
  });
  return figure;
}

/// Bins cover all but the longest 0.5% of the exit times.
Figure exit_time_histogram(const Case& problem, const StartSimulation& start) {
  Figure figure{
      .name = "exit_times",
      .title = "Exit times",
      .caption = fmt::format("The area under each curve is that exit's share of {} paths.",
                             start.ends.size()),
      .x = {"time"},
      .y = {"probability per unit time"}};
  std::vector<double> times;
  for (const PathEnd& end : start.ends) {
    if (end.fate == PathFate::exited && end.time > 0) times.push_back(end.time);
  }
  if (times.empty()) return figure;
  const auto is_at_once = [](const PathEnd& end) {
    return end.fate == PathFate::exited && end.time == 0;
  };
  if (std::ranges::any_of(start.ends, is_at_once))
    figure.caption += " Those that start in an exit are left out.";
  const auto longest_shown = times.begin() + std::ssize(times) * 199 / 200;
  std::ranges::nth_element(times, longest_shown);
  const int bins = std::clamp(static_cast<int>(2 * std::cbrt(times.size())), 5, 80);
  const double width = *longest_shown * (1 + 1e-9) / bins;

  std::vector<Polyline> heights(problem.exits.size());
  for (const PathEnd& end : start.ends) {
    if (end.fate != PathFate::exited || is_at_once(end) || end.time >= bins * width) continue;
    Polyline& line = heights[end.exit];
    while (std::ssize(line) <= bins) line.push_back({width * static_cast<double>(line.size()), 0});
    line[static_cast<int>(end.time / width)][1] +=
        1 / (width * static_cast<double>(start.ends.size()));
  }
  for (int exit = 0; exit < std::ssize(heights); ++exit) {
    if (heights[exit].empty()) continue;
    figure.series.push_back({.label = problem.exits[exit].name,
                             .mark = Mark::histogram,
                             .lines = {heights[exit]},
                             .colour = exit});
  }
  return figure;
}

}  // namespace

std::vector<Figure> simulation_figures(const Case& problem, const Simulation& simulation) {
  std::vector<Figure> figures;
  if (problem.model.dimension() == 2) figures.push_back(paths_in_plane(problem, simulation));
  for (std::size_t k = 0; k < std::min(most_pictured_starts, simulation.starts.size()); ++k) {
    const StartSimulation& start = simulation.starts[k];
    std::vector<Figure> own{exit_time_histogram(problem, start)};
    for (int axis = 0; axis < problem.model.dimension(); ++axis) {
      own.push_back(paths_in_time(problem, start, axis));
    }
    for (Figure& figure : own) {
      if (k > 0) figure.name += fmt::format("_start_{}", k + 1);
      figure.title += " from " + describe_start(problem, k);
      figures.push_back(std::move(figure));
    }
  }
  std::erase_if(figures, [](const Figure& figure) { return figure.series.empty(); });
  return figures;
}

}  // namespace dynkin::report
