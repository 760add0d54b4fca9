#include "solver/report/backward/plane_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "solver/report/backward/run_figures.hpp"
#include "solver/report/backward/zoom.hpp"

namespace dynkin::report {

using namespace backward;

namespace {

constexpr std::size_t most_planes = 6;
constexpr std::size_t most_plane_exits = 3;

struct PlaneQuantity {
  std::string field;
  std::string title;
  std::string label;
  bool is_probability = false;
};

/// "z = 0.6".
std::string held_text(const Model& model, const FieldPlane& plane) {
  std::string text;
  for (int i = 0; i < model.dimension(); ++i) {
    if (std::ranges::count(plane.variables, i) > 0) continue;
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", model.variables[i],
                        format_number(plane.through[i], 4));
  }
  return text;
}

/// The finite, positive values, ascending.
std::vector<double> positive_values(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !(value > 0 && std::isfinite(value)); });
  std::ranges::sort(values);
  return values;
}

/// Nothing if the plane has no area or no values.
std::optional<Figure> plane_map(const Case& problem, const GridReport& report,
                                const FieldPlane& plane, const PlaneQuantity& quantity) {
  const GridFields& grid = plane.grid;
  ColourMap map{.label = quantity.label,
                .x = grid.axes[0],
                .y = grid.axes[1],
                .values = resolved_values(grid, quantity.field)};
  const std::vector<double> values = positive_values(map.values);
  if (map.x.size() < 2 || map.y.size() < 2 || values.empty()) return std::nullopt;
  if (quantity.is_probability) {
    map.log = values[values.size() / 2] < 1e-3;
    for (int tenth = 0; tenth <= 10 && !map.log; ++tenth) map.levels.push_back(tenth / 10.0);
  } else if (quantity.field == "mean_time") {
    map.log = values.back() > 1e3 * values[values.size() / 3];
  }
  const auto [across, up] = plane.variables;
  const std::vector<PlanePoint> start{{problem.starts[0][across], problem.starts[0][up]}};
  const std::vector<PlanePoint> through{{plane.through[across], plane.through[up]}};
  const auto axes = zoomed_axes(grid, report.sides, through, through, 1);
  return Figure{.name = fmt::format("{}_plane_{}_{}", quantity.field, across + 1, up + 1),
                .title = quantity.title + ", at " + held_text(problem.model, plane),
                .caption = "A plane through the state space. Blank where there is no usable value.",
                .x = axes[0],
                .y = axes[1],
                .map = std::move(map),
                .series = {{.label = "first start",
                            .mark = Mark::points,
                            .lines = {start},
                            .colour = 1,
                            .marker = Marker::star,
                            .sets_window = false}}};
}

std::vector<Figure> plane_maps(const Case& problem, const GridReport& report,
                               const SpaceFields& space,
                               const std::vector<PlaneQuantity>& quantities) {
  std::vector<Figure> figures;
  for (const PlaneQuantity& quantity : quantities) {
    const std::size_t before = figures.size();
    for (const FieldPlane& plane : space.planes) {
      if (figures.size() == before + most_planes) break;
      if (auto figure = plane_map(problem, report, plane, quantity))
        figures.push_back(std::move(*figure));
    }
  }
  return figures;
}

}  // namespace

std::vector<Figure> exit_plane_figures(const Case& problem, const ExitSolution& solution) {
  std::vector<PlaneQuantity> quantities;
  for (const Exit& exit : problem.exits) {
    if (!has_competing_outcomes(solution) || quantities.size() == most_plane_exits) break;
    quantities.push_back(
        {"probability_" + exit.name, "Probability of " + exit.name, "probability", true});
  }
  quantities.push_back({"mean_time", "Mean time to leave", "mean time"});
  return plane_maps(problem, solution.grid, solution.space, quantities);
}

std::vector<Figure> density_plane_figures(const Case& problem, const QuasiStationary& law) {
  const char* label = problem.solve.process == Process::chain ? "probability" : "density";
  return plane_maps(problem, law.grid, law.space,
                    {{"density", "Quasi-stationary distribution", label}});
}

}  // namespace dynkin::report
