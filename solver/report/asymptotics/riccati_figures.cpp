#include "solver/report/asymptotics/riccati_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "solver/output/vtk_files.hpp"
#include "solver/report/common/phase_plane.hpp"

namespace dynkin::report {

using namespace riccati;

namespace {

/// Around the starts and the saddles that they fall towards, with room for the layer.
Range layer_window(const Case& problem, const RiccatiSolution& solution, int axis) {
  Range window{problem.starts[0][axis], problem.starts[0][axis]};
  const auto include = [&](double value) {
    window = {std::min(window.lower, value), std::max(window.upper, value)};
  };
  for (const RiccatiStart& start : solution.starts) {
    include(start.at[axis]);
    const RiccatiSaddle& saddle = solution.saddles[start.saddle.value_or(0)];
    include(saddle.at[axis]);
    for (const RiccatiContour& contour : saddle.contours) {
      for (const Polyline& piece : contour.pieces) {
        const auto distance = [&](const PlanePoint& p) {
          return std::hypot(p[0] - saddle.at[0], p[1] - saddle.at[1]);
        };
        const PlanePoint nearest = std::ranges::min(piece, {}, distance);
        if (distance(nearest) < 4 * saddle.width) include(nearest[axis]);
      }
    }
  }
  const double margin = 0.2 * (window.upper - window.lower);
  return {std::max(window.lower - margin, problem.domain[axis].lower),
          std::min(window.upper + margin, problem.domain[axis].upper)};
}

Figure layer_figure(const Case& problem, const RiccatiSolution& solution) {
  Figure figure{.name = "contours",
                .title = "Contours of equal probability, and optimal paths",
                .caption =
                    "Each contour gives the best estimate of the probability of crossing "
                    "the separatrix beside it. An optimal path is the likeliest way from "
                    "a start to the saddle.",
                .x = {problem.model.variables[0], false, layer_window(problem, solution, 0)},
                .y = {problem.model.variables[1], false, layer_window(problem, solution, 1)}};
  std::map<long, std::vector<Polyline>, std::greater<>> by_percentage;
  std::set<int> in_use;
  for (const RiccatiStart& start : solution.starts) in_use.insert(start.saddle.value_or(0));
  for (const int saddle : in_use) {
    for (const auto& [probability, pieces] : solution.saddles[saddle].contours) {
      auto& lines = by_percentage[std::lround(100 * std::min(probability, 1 - probability))];
      lines.insert(lines.end(), pieces.begin(), pieces.end());
    }
  }
  for (const auto& [percentage, lines] : by_percentage) {
    figure.series.push_back({.label = fmt::format("{}% cross", percentage), .lines = lines});
  }
  Series paths{.label = "optimal paths", .thin = solution.starts.size() > 3};
  for (const RiccatiStart& start : solution.starts) paths.lines.push_back(start.path);
  figure.series.push_back(paths);
  PhasePlane(problem).draw_on(figure);
  return figure;
}

Figure profile_figure(const Case& problem, const RiccatiSolution& solution) {
  const RiccatiProfile& profile = solution.profile;
  const RiccatiSaddle& saddle = solution.saddles[profile.saddle];
  const bool on_line = problem.model.dimension() == 1;
  Figure figure{
      .name = "profile",
      .title = "Across the layer",
      .caption = on_line ? "" : "Along a line across the separatrix through the first start.",
      .x = {on_line ? problem.model.variables[0] : "distance from the separatrix"},
      .y = {"probability of " + saddle.leads_to[0], false, Range{0, 1}}};
  for (const auto& [label, term] : {std::pair{"one term", &RiccatiProbability::one_term},
                                    {"two terms", &RiccatiProbability::two_term},
                                    {"best estimate", &RiccatiProbability::best}}) {
    Polyline line;
    for (std::size_t k = 0; k < profile.distances.size(); ++k) {
      line.push_back(
          {profile.distances[k] + (on_line ? saddle.at[0] : 0), profile.probabilities[k].*term});
    }
    figure.series.push_back(
        {.label = label, .lines = {line}, .dashed = term != &RiccatiProbability::best});
  }
  return figure;
}

void add_polyline(Polylines& curves, const Polyline& line, std::initializer_list<double> values) {
  if (line.empty()) return;
  curves.lines.push_back(line);
  for (std::size_t k = 0; k < values.size(); ++k) {
    curves.line_arrays[k].values.push_back(values.begin()[k]);
  }
}

}  // namespace

std::vector<OutputFile> riccati_files(const RiccatiSolution& solution) {
  Polylines contours{.line_arrays = {{"probability", 1, {}}, {"saddle", 1, {}}}};
  Polylines separatrices{.point_arrays = {{"width", 1, {}}}, .line_arrays = {{"saddle", 1, {}}}};
  Polylines paths{.line_arrays = {{"action", 1, {}}, {"start", 1, {}}}};
  double index = 0;
  for (const RiccatiSaddle& saddle : solution.saddles) {
    for (const auto& [probability, pieces] : saddle.contours) {
      for (const Polyline& piece : pieces) add_polyline(contours, piece, {probability, index});
    }
    add_polyline(separatrices, saddle.separatrix, {index++});
    std::ranges::copy(saddle.widths, std::back_inserter(separatrices.point_arrays[0].values));
  }
  index = 0;
  for (const RiccatiStart& start : solution.starts) {
    add_polyline(paths, start.path, {start.action, index++});
  }
  return {output::polylines_file("contours.vtp", std::move(contours)),
          output::polylines_file("separatrix.vtp", std::move(separatrices)),
          output::polylines_file("optimal_paths.vtp", std::move(paths))};
}

std::vector<Figure> riccati_figures(const Case& problem, const RiccatiSolution& solution) {
  if (solution.saddles[0].coordinates.size() == 1) return {profile_figure(problem, solution)};
  return {layer_figure(problem, solution), profile_figure(problem, solution)};
}

}  // namespace dynkin::report
