#include "solver/report/backward/run_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "solver/output/plot_scale.hpp"
#include "solver/report/backward/plane_figures.hpp"
#include "solver/report/backward/where_figures.hpp"
#include "solver/report/backward/zoom.hpp"
#include "solver/report/common/phase_plane.hpp"

namespace dynkin::report {

using namespace backward;

namespace {

constexpr std::size_t most_exit_maps = 8;
constexpr std::size_t most_time_plots = 4;

/// For each exit, its nearest node to the first start, so that a small target is in the picture.
std::vector<PlanePoint> nearest_exit_nodes(const Case& problem, const GridFields& grid) {
  const std::vector<double>& time = field_values(grid, "mean_time");
  const PlanePoint start = in_plane(problem.starts[0]);
  std::vector<PlanePoint> found;
  for (const Exit& exit : problem.exits) {
    const std::vector<double>& probability = field_values(grid, "probability_" + exit.name);
    std::optional<PlanePoint> best;
    double least = std::numeric_limits<double>::infinity();
    for (std::size_t node = 0; node < std::min(time.size(), probability.size()); ++node) {
      if (time[node] != 0 || probability[node] < 0.5) continue;
      const PlanePoint at = node_position(grid, node);
      const double distance = std::hypot(at[0] - start[0], at[1] - start[1]);
      if (distance < least) std::tie(least, best) = std::pair(distance, at);
    }
    if (best) found.push_back(*best);
  }
  return found;
}

class FieldFigures {
 public:
  FieldFigures(const Case& problem, const ExitSolution& solution)
      : problem_(problem), solution_(solution), grid_(solution.preview), plane_(problem) {
    // On the line of a conserved quantity, the grid's axis may be either variable.
    std::vector<PlanePoint> starts = in_plane(problem.starts);
    std::vector<PlanePoint> features = plane_.features();
    if (!is_map() && grid_.axis_names[0] == problem.model.variables.back() &&
        problem.model.dimension() == 2) {
      for (PlanePoint& point : starts) point[0] = point[1];
      for (PlanePoint& point : features) point[0] = point[1];
    }
    for (const PlanePoint& point : nearest_exit_nodes(problem, grid_)) features.push_back(point);
    axes_ = zoomed_axes(grid_, solution.grid.sides, starts, features, 0.5);
  }

  std::vector<Figure> figures() const {
    std::vector<Figure> all = answer_figures();
    if (std::optional<Figure> paths = paths_figure(problem_, solution_, plane_, axes_))
      all.push_back(std::move(*paths));
    return all;
  }

 private:
  std::vector<Figure> answer_figures() const {
    std::vector<Figure> all;
    if (has_competing_outcomes(solution_))
      all = is_map() ? probability_maps() : probability_curves();
    const std::vector<double> times = shown(resolved_values(grid_, "mean_time"));
    if (times.empty()) return all;
    Figure figure = blank("mean_time", "Mean time to leave");
    const bool log = times.back() > 1e3 * times[times.size() / 3];
    if (is_map()) {
      add_map(figure, "mean_time", {.label = "mean time", .log = log});
    } else {
      figure.y = {.label = "time", .log = log};
      figure.series = {curve("mean_time", "mean"), curve("sd_time", "standard deviation")};
      figure.series.back().dashed = true;
    }
    all.push_back(figure);
    return all;
  }

  bool is_map() const { return grid_.axes[1].size() > 1; }

  bool is_rare(std::size_t exit) const {
    return std::ranges::all_of(solution_.starts, [&](const StartOutcome& start) {
      const Estimate& probability = start.exits[exit].probability;
      return probability.value > 3 * probability.error && probability.value < 1e-3;
    });
  }

  bool is_shown(const PlanePoint& at) const {
    return std::abs(output::axis_fraction(axes_[0], at[0]) - 0.5) <= 0.5 &&
           (!is_map() || std::abs(output::axis_fraction(axes_[1], at[1]) - 0.5) <= 0.5);
  }

  /// The finite, positive values within the window, ascending.
  std::vector<double> shown(const std::vector<double>& values) const {
    std::vector<double> kept;
    for (std::size_t node = 0; node < values.size(); ++node) {
      if (values[node] > 0 && std::isfinite(values[node]) && is_shown(node_position(grid_, node))) {
        kept.push_back(values[node]);
      }
    }
    std::ranges::sort(kept);
    return kept;
  }

  Figure blank(const std::string& name, const std::string& title) const {
    return {
        .name = name,
        .title = title,
        .caption =
            "For a process that starts at each point. Blank where the grid gives no usable value.",
        .x = axes_[0],
        .y = axes_[1]};
  }

  void add_map(Figure& figure, const std::string& field, ColourMap map) const {
    map.x = grid_.axes[0];
    map.y = grid_.axes[1];
    map.values = resolved_values(grid_, field);
    figure.map = std::move(map);
    plane_.draw_on(figure);
  }

  std::vector<Figure> probability_maps() const {
    std::vector<Figure> maps;
    for (std::size_t k = 0; k < std::min(problem_.exits.size(), most_exit_maps); ++k) {
      const std::string field = "probability_" + problem_.exits[k].name;
      ColourMap map{.label = "probability", .log = is_rare(k)};
      for (int tenth = 0; tenth <= 10 && !map.log; ++tenth) map.levels.push_back(tenth / 10.0);
      maps.push_back(blank(field, "Probability of " + problem_.exits[k].name));
      add_map(maps.back(), field, map);
    }
    return maps;
  }

  /// With the nodes just outside the window, so that it reaches the frame.
  Series curve(const std::string& field, const std::string& label) const {
    const std::vector<double>& x = grid_.axes[0];
    const std::vector<double> values = resolved_values(grid_, field);
    Polyline line;
    for (std::size_t k = 0; k < values.size(); ++k) {
      const bool before = k + 1 < x.size() && output::axis_fraction(axes_[0], x[k + 1]) <= 0;
      const bool after = k > 0 && output::axis_fraction(axes_[0], x[k - 1]) >= 1;
      if (!before && !after && !std::isnan(values[k])) line.push_back({x[k], values[k]});
    }
    return {.label = label, .lines = {line}};
  }

  std::vector<Figure> probability_curves() const {
    Figure figure = blank("probability", "Probability of each exit");
    figure.y = {.label = "probability"};
    for (std::size_t k = 0; k < problem_.exits.size(); ++k) {
      const std::string& name = problem_.exits[k].name;
      figure.series.push_back(curve("probability_" + name, name));
      figure.y.log = figure.y.log || is_rare(k);
    }
    return {figure};
  }

  const Case& problem_;
  const ExitSolution& solution_;
  const GridFields& grid_;
  PhasePlane plane_;
  std::array<PlotAxis, 2> axes_;
};

Figure exit_time_figure(const Case& problem, const ExitTimeCurve& law, std::size_t start) {
  Figure figure{.name = start == 0 ? "exit_time" : fmt::format("exit_time_{}", start + 1),
                .title = "Exit time from " + describe_start(problem, start),
                .caption = "The probability of having left through each exit by each time.",
                .x = {.label = "time"},
                .y = {.label = "probability"}};
  Polyline inside;
  for (const double time : law.times) inside.push_back({time, 1});
  for (std::size_t exit = 0; exit < law.by_exit.size(); ++exit) {
    Polyline line = inside;
    for (std::size_t k = 0; k < line.size(); ++k) {
      line[k][1] = law.by_exit[exit][k];
      inside[k][1] -= line[k][1];
    }
    figure.series.push_back({.label = problem.exits[exit].name, .lines = {line}});
  }
  figure.series.push_back(
      {.label = "still inside", .lines = {inside}, .colour = Series::black, .dashed = true});
  figure.x.log = law.times.back() > 20 * law.times[law.times.size() / 2];
  return figure;
}

}  // namespace

bool has_competing_outcomes(const ExitSolution& solution) {
  return std::ranges::any_of(solution.starts, [](const StartOutcome& start) {
    return start.exits.size() > 1 || start.never;
  });
}

std::vector<Figure> run_figures(const Case& problem, const ExitSolution& solution) {
  const Case& drawn = solution.reduced ? *solution.reduced : problem;
  std::vector<Figure> figures = exit_plane_figures(drawn, solution);
  if (solution.preview.axes[0].size() > 1) figures = FieldFigures(drawn, solution).figures();
  for (std::size_t k = 0; k < std::min(solution.curves.size(), most_time_plots); ++k) {
    if (solution.curves[k].times.empty()) continue;
    figures.push_back(exit_time_figure(problem, solution.curves[k], k));
  }
  std::ranges::move(solved_law_figures(problem, solution), std::back_inserter(figures));
  return figures;
}

}  // namespace dynkin::report
