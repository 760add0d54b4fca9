#include "solver/report/backward/where_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "solver/asymptotics/rays/rays.hpp"
#include "solver/output/plot_scale.hpp"
#include "solver/report/backward/zoom.hpp"
#include "solver/report/common/exit_laws.hpp"

namespace dynkin::report {

namespace {

constexpr std::size_t most_currents = 5;
constexpr std::size_t most_spread_points = 5000;
/// In relaxation times. Paths that leave sooner have no barrier to climb, and follow no ray.
constexpr double least_stay = 3;
constexpr int least_decades_shown = 4;
/// In the palette, those that stand out against a colour map.
constexpr std::array current_colours{1, 3, 4, 0, 5};

/// The best paths from the start's attractor, if the rays have any.
Series ray_series(Case problem, const backward::PathCurrents& currents) {
  Series series{.label = "Ludwig's ray", .colour = Series::black, .sets_window = false};
  problem = exits_only(std::move(problem));
  problem.starts = {problem.starts[currents.start]};
  problem.start_laws.clear();
  problem.start_clouds.clear();
  problem.solve.tolerance = 1e-3;
  rays::RayOptions options;
  options.fan = rays::FanKind::none;
  try {
    for (const rays::AttractorRays& attractor : rays::solve_rays(problem, options).attractors) {
      for (std::size_t k = 0; k < std::min(attractor.exits.size(), most_currents); ++k) {
        if (currents.streamlines[k].empty()) continue;
        Polyline& line = series.lines.emplace_back();
        for (const rays::RayPoint& point : attractor.exits[k].ray) line.push_back(point.at);
      }
    }
  } catch (const std::runtime_error&) {  // `rays` tells why there are none
  }
  std::erase_if(series.lines, [](const Polyline& line) { return line.empty(); });
  return series;
}

/// From the peak down, as far as the streamlines go.
ColourMap time_map(const GridFields& grid, const backward::PathCurrents& currents) {
  ColourMap map{"time spent", grid.axes[0], grid.axes[1], field_values(grid, "time_spent"), true};
  const double peak = std::ranges::max(map.values);
  std::vector<double> passed;
  for (const std::vector<backward::Streamline>& lines : currents.streamlines) {
    for (const PlanePoint& point : lines.empty() ? Polyline() : lines[lines.size() / 2]) {
      const auto node = [&](int axis) {
        const std::vector<double>& nodes = grid.axes[axis];
        return std::lower_bound(nodes.begin(), nodes.end() - 1, point[axis]) - nodes.begin();
      };
      const double here = map.values[node(0) + node(1) * grid.axes[0].size()];
      if (here > 0) passed.push_back(here);
    }
  }
  double least = peak * std::pow(10, -least_decades_shown);
  if (!passed.empty()) least = std::min(least, std::ranges::min(passed) / 10);
  for (double& value : map.values) value = std::max(value, least);
  return map;
}

/// So that it holds all but the outermost streamlines.
PlotAxis widened_for(PlotAxis axis, int variable, const GridFields& grid,
                     const backward::PathCurrents& currents) {
  std::vector<double> places;
  for (const std::vector<backward::Streamline>& lines : currents.streamlines) {
    for (std::size_t k = 1; k + 1 < lines.size(); ++k) {
      for (const PlanePoint& point : lines[k]) places.push_back(point[variable]);
    }
  }
  if (places.empty() || !axis.window) return axis;
  const auto [least, most] = std::ranges::minmax(places);
  const double margin = axis.log ? 0 : 0.05 * (most - least);
  const std::vector<double>& nodes = grid.axes[variable];
  axis.window = Range{std::min(axis.window->lower, std::max(least - margin, nodes.front())),
                      std::max(axis.window->upper, std::min(most + margin, nodes.back()))};
  return axis;
}

/// Spreads each point's chance towards its nearest neighbours, so that points on a curve fill even
/// bins without beating against them.
ExitLaw spread_out(const ExitLaw& law) {
  constexpr std::size_t neighbours = 4;
  constexpr int parts = 8;
  if (law.points.size() <= 2 * neighbours) return law;
  ExitLaw spread;
  std::vector<std::pair<double, std::size_t>> near(law.points.size());
  for (std::size_t p = 0; p < law.points.size(); ++p) {
    const State& own = law.points[p];
    for (std::size_t q = 0; q < near.size(); ++q) {
      near[q] = {0, q};
      for (std::size_t i = 0; i < own.size(); ++i)
        near[q].first += std::pow(law.points[q][i] - own[i], 2);
    }
    std::ranges::partial_sort(near, near.begin() + neighbours + 1);
    for (const auto& [distance, q] : std::span(near).subspan(1, neighbours)) {
      for (int k = 0; k < parts; ++k) {
        const double share = (k + 0.5) / parts;
        State& point = spread.points.emplace_back(own);
        for (std::size_t i = 0; i < own.size(); ++i)
          point[i] += share * (law.points[q][i] - own[i]);
        spread.probability.push_back(law.probability[p] * 2 * (1 - share) / parts / neighbours);
      }
    }
  }
  return spread;
}

/// Whether the points lie on one line along an axis, or fill a grid.
bool is_on_grid_lines(const ExitLaw& law) {
  std::size_t varying = 0;
  std::size_t most_values = 0;
  for (std::size_t i = 0; !law.points.empty() && i < law.points.front().size(); ++i) {
    std::set<float> values;
    for (const State& point : law.points) values.insert(static_cast<float>(point[i]));
    varying += values.size() > 1 ? 1 : 0;
    most_values = std::max(most_values, values.size());
  }
  return varying <= 1 || law.points.size() > 5 * most_values;
}

}  // namespace

std::optional<Figure> paths_figure(const Case& problem, const backward::ExitSolution& solution,
                                   const PhasePlane& plane, const std::array<PlotAxis, 2>& axes) {
  const GridFields& grid = solution.preview;
  const std::vector<double>& times = field_values(grid, "time_spent");
  if (!solution.currents || times.empty() || !(std::ranges::max(times) > 0)) return std::nullopt;
  const backward::PathCurrents& currents = *solution.currents;
  const bool is_chain = problem.solve.process == Process::chain;
  const bool is_map = grid.axes[1].size() > 1;
  Figure figure{.name = "paths",
                .title = "Where paths go",
                .caption = fmt::format("The mean time that paths from the first start spend {}.",
                                       is_chain ? "in each state"
                                       : is_map ? "in a unit of area"
                                                : "in a unit of length"),
                .x = axes[0],
                .y = axes[1]};
  if (!is_map) {
    figure.y = {.label = "time spent"};
    Polyline line;
    for (std::size_t k = 0; k < times.size(); ++k) {
      if (std::abs(output::axis_fraction(axes[0], grid.axes[0][k]) - 0.5) <= 0.5)
        line.push_back({grid.axes[0][k], times[k]});
    }
    figure.series = {{.lines = {line}}};
    return figure;
  }

  figure.map = time_map(grid, currents);
  figure.x = widened_for(figure.x, 0, grid, currents);
  figure.y = widened_for(figure.y, 1, grid, currents);
  figure.caption +=
      fmt::format(" Equal shares of the paths that take an exit flow between its streamlines{}.",
                  currents.is_last_passage ? ", on their last passage from the attractor" : "");
  for (std::size_t k = 0; k < std::min(currents.streamlines.size(), most_currents); ++k) {
    if (currents.streamlines[k].empty()) continue;
    figure.series.push_back({.label = "to " + problem.exits[k].name,
                             .lines = currents.streamlines[k],
                             .colour = current_colours[k],
                             .thin = true,
                             .sets_window = false});
  }
  if (solution.starts[currents.start].mean_time.value >
      least_stay * plane.relaxation_time(currents.start)) {
    if (Series rays = ray_series(problem, currents); !rays.lines.empty())
      figure.series.push_back(std::move(rays));
  }
  plane.draw_on(figure);
  return figure;
}

std::vector<ExitLaw> solved_exit_laws(const Case& problem, const backward::ExitSolution& solution) {
  std::vector<ExitLaw> laws;
  if (!problem.solve.exit_points) return laws;
  for (const ExitOutcome& exit : solution.starts.front().exits) laws.push_back(exit.law);
  return laws;
}

std::vector<Figure> solved_law_figures(const Case& problem,
                                       const backward::ExitSolution& solution) {
  std::vector<ExitLaw> laws = solved_exit_laws(problem, solution);
  if (laws.empty()) return {};
  if (problem.solve.process == Process::chain || std::ranges::all_of(laws, is_on_grid_lines))
    return exit_law_figures(problem, laws, Binning::none);
  for (ExitLaw& law : laws) {
    if (law.points.size() < most_spread_points) law = spread_out(law);
  }
  return exit_law_figures(problem, laws, Binning::equal_bins);
}

}  // namespace dynkin::report
