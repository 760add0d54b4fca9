#include "solver/report/backward/qsd_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "solver/output/contours.hpp"
#include "solver/report/backward/zoom.hpp"
#include "solver/report/common/phase_plane.hpp"

namespace dynkin::report {

using namespace backward;

namespace {

constexpr std::size_t most_exit_plots = 8;

/// The intervals of a grid with one axis where the density is at least `threshold`: the upper edges
/// of the regions in a strip of two equal rows.
std::vector<Polyline> dense_intervals(const std::vector<double>& x, std::vector<double> density,
                                      double threshold) {
  const std::vector<double> row = density;
  density.insert(density.end(), row.begin(), row.end());
  std::vector<Polyline> intervals;
  for (const Polyline& loop :
       output::region_boundaries(x, std::array{0.0, 1.0}, density, threshold)) {
    const auto [left, right] = std::ranges::minmax(loop);
    intervals.push_back({{left[0], 0}, {right[0], 0}});
  }
  return intervals;
}

std::vector<Series> contour_series(const QuasiStationary& law, const Polylines& contours) {
  constexpr std::array colours{Series::black, 1, 3};
  std::vector<Series> all;
  for (const auto& [level, density] : law.regions) {
    Series series{.label = fmt::format("{:g}% region", 100 * level),
                  .colour = colours[all.size() % colours.size()]};
    for (std::size_t k = 0; k < contours.lines.size(); ++k) {
      if (contours.line_arrays[0].values[k] != level) continue;
      series.lines.push_back(contours.lines[k]);
      if (law.preview.axes[1].size() > 1) continue;
      for (PlanePoint& end : series.lines.back()) end[1] = density;
    }
    all.push_back(series);
  }
  return all;
}

Figure density_figure(const Case& problem, const QuasiStationary& law, const Polylines& contours) {
  const GridFields& grid = law.preview;
  const std::vector<double>& density = field_values(grid, "density");
  std::vector<PlanePoint> features;
  for (const Polyline& line : contours.lines) {
    features.insert(features.end(), line.begin(), line.end());
  }
  const auto axes = zoomed_axes(
      grid, law.grid.sides, features.empty() ? in_plane(problem.starts) : features, features, 0.1);
  const char* label = problem.solve.process == Process::chain ? "probability" : "density";
  Figure figure{.name = "density",
                .title = "Quasi-stationary distribution",
                .caption = "Where the process is after a long time, given that it has not left.",
                .x = axes[0],
                .y = {.label = label},
                .series = contour_series(law, contours)};
  if (grid.axes[1].size() > 1) {
    figure.y = axes[1];
    figure.map = {.label = label, .x = grid.axes[0], .y = grid.axes[1], .values = density};
    PhasePlane(problem).draw_on(figure);
    return figure;
  }
  Polyline curve;
  for (std::size_t k = 0; k < density.size(); ++k) curve.push_back({grid.axes[0][k], density[k]});
  figure.series.push_back({.label = label, .lines = {curve}, .colour = 0});
  return figure;
}

/// Against the variable that changes more along the exit, where the density is worth showing.
std::optional<Figure> exit_point_figure(const Case& problem, const QuasiStationary& law, int exit) {
  std::vector<BoundaryFlux> fluxes = law.exit_points;
  std::erase_if(fluxes, [&](const BoundaryFlux& flux) { return flux.exit != exit; });
  if (fluxes.empty()) return std::nullopt;
  const double peak = std::ranges::max(fluxes, {}, &BoundaryFlux::density).density;
  std::erase_if(fluxes, [&](const BoundaryFlux& flux) { return !(flux.density > 1e-3 * peak); });
  if (fluxes.size() < 2) return std::nullopt;
  const auto spread = [&](int axis) {
    const auto [low, high] =
        std::ranges::minmax(fluxes, {}, [&](const BoundaryFlux& flux) { return flux.at[axis]; });
    return high.at[axis] - low.at[axis];
  };
  const int axis = spread(1) > spread(0) ? 1 : 0;
  Polyline points;
  for (const BoundaryFlux& flux : fluxes) points.push_back({flux.at[axis], flux.density});
  std::ranges::sort(points);
  const bool straight = spread(1 - axis) == 0;
  const std::string& name = problem.exits[exit].name;
  return Figure{
      .name = "exit_points_" + name,
      .title = "Where the process leaves through " + name,
      .caption = "Starting from the quasi-stationary distribution.",
      .x = {.label = problem.model.variables[axis]},
      .y = {.label = problem.solve.process == Process::chain ? "probability"
                                                             : "probability per unit length",
            .window = Range{0, 1.05 * peak}},
      .series = {
          {.mark = straight ? Mark::line : Mark::points, .lines = {points}, .thin = !straight}}};
}

}  // namespace

Polylines confidence_contours(const QuasiStationary& law) {
  const auto& [x, y] = law.preview.axes;
  const std::vector<double>& density = field_values(law.preview, "density");
  Polylines contours{.line_arrays = {{"level", 1, {}}}};
  if (density.empty()) return contours;
  for (const auto& [level, threshold] : law.regions) {
    for (Polyline& line : y.size() > 1 ? output::region_boundaries(x, y, density, threshold)
                                       : dense_intervals(x, density, threshold)) {
      contours.lines.push_back(std::move(line));
      contours.line_arrays[0].values.push_back(level);
    }
  }
  return contours;
}

std::vector<Figure> qsd_figures(const Case& problem, const QuasiStationary& law,
                                const Polylines& contours) {
  if (law.preview.axes[0].size() < 2) return {};
  std::vector<Figure> figures{density_figure(problem, law, contours)};
  for (std::size_t k = 0; k < std::min(problem.exits.size(), most_exit_plots); ++k) {
    if (const auto figure = exit_point_figure(problem, law, static_cast<int>(k))) {
      figures.push_back(*figure);
    }
  }
  return figures;
}

}  // namespace dynkin::report
