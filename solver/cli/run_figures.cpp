#include "solver/cli/run_figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "solver/cli/zoom.hpp"
#include "solver/output/phase_plane.hpp"

namespace dynkin::cli {

namespace {

constexpr std::size_t most_exit_maps = 8;
constexpr std::size_t most_time_plots = 4;

/// For each exit, its nearest node to the first start, so that a small target is in the picture.
std::vector<Point> nearest_exit_nodes(const Case& problem, const GridFields& grid) {
  const std::vector<double>& time = field_values(grid, "mean_time");
  std::vector<Point> found;
  for (const Exit& exit : problem.exits) {
    const std::vector<double>& probability = field_values(grid, "probability_" + exit.name);
    std::optional<Point> best;
    double least = std::numeric_limits<double>::infinity();
    for (std::size_t node = 0; node < std::min(time.size(), probability.size()); ++node) {
      if (time[node] != 0 || probability[node] < 0.5) continue;
      const Point at = node_position(grid, node);
      const double distance =
          std::hypot(at[0] - problem.starts[0][0], at[1] - problem.starts[0][1]);
      if (distance < least) std::tie(least, best) = std::pair(distance, at);
    }
    if (best) found.push_back(*best);
  }
  return found;
}

class FieldPictures {
 public:
  FieldPictures(const Case& problem, const ExitSolution& solution)
      : problem_(problem), solution_(solution), grid_(solution.preview), plane_(problem) {
    // On the line of a conserved quantity, the grid's axis may be either variable.
    swapped_ = grid_.axis_names[0] != problem.model.variables[0];
    std::vector<Point> landmarks = plane_.landmarks();
    for (Point& point : landmarks) point = {point[swapped_ ? 1 : 0], point[1]};
    for (const Point& point : nearest_exit_nodes(problem, grid_)) landmarks.push_back(point);
    window_ = zoom_window(grid_, solution.grid.sides, landmarks, 0.6);
  }

  std::vector<Figure> figures() const {
    std::vector<Figure> all;
    if (probabilities_vary()) all = is_map() ? probability_maps() : probability_curves();
    const std::vector<double> times = shown(field_values(grid_, "mean_time"));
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

 private:
  bool is_map() const { return grid_.axes[1].size() > 1; }

  bool probabilities_vary() const {
    return problem_.exits.size() > 1 || solution_.starts.front().never;
  }

  bool is_rare(std::size_t exit) const {
    return std::ranges::all_of(solution_.starts, [&](const StartOutcome& start) {
      const double probability = start.exits[exit].probability.value;
      return probability > 0 && probability < 1e-3;
    });
  }

  bool in_window(const Point& at) const {
    return at[0] >= window_[0].lower && at[0] <= window_[0].upper && at[1] >= window_[1].lower &&
           at[1] <= window_[1].upper;
  }

  /// The finite, positive values within the window, ascending.
  std::vector<double> shown(const std::vector<double>& values) const {
    std::vector<double> kept;
    for (std::size_t node = 0; node < values.size(); ++node) {
      if (values[node] > 0 && std::isfinite(values[node]) &&
          in_window(node_position(grid_, node))) {
        kept.push_back(values[node]);
      }
    }
    std::ranges::sort(kept);
    return kept;
  }

  Figure blank(const std::string& name, const std::string& title) const {
    return {.name = name,
            .title = title,
            .caption = "For a process that starts at each point.",
            .x = {.label = grid_.axis_names[0], .window = window_[0]},
            .y = {.label = grid_.axis_names[1], .window = window_[1]}};
  }

  void add_map(Figure& figure, const std::string& field, ColourMap map) const {
    map.x = grid_.axes[0];
    map.y = grid_.axes[1];
    map.values = field_values(grid_, field);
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
    const std::vector<double>& values = field_values(grid_, field);
    Polyline line;
    for (std::size_t k = 0; k < values.size(); ++k) {
      const bool before = k + 1 < x.size() && x[k + 1] <= window_[0].lower;
      const bool after = k > 0 && x[k - 1] >= window_[0].upper;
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
  bool swapped_ = false;
  Domain window_;
};

Figure exit_time_figure(const Case& problem, const ExitTimeCurve& law, std::size_t start) {
  Figure figure{.name = start == 0 ? "exit_time" : fmt::format("exit_time_{}", start + 1),
                .title = "Exit time from " + describe_point(problem.model, problem.starts[start]),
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

std::vector<Figure> run_figures(const Case& problem, const ExitSolution& solution) {
  std::vector<Figure> figures;
  if (solution.preview.axes[0].size() > 1) figures = FieldPictures(problem, solution).figures();
  for (std::size_t k = 0; k < std::min(solution.curves.size(), most_time_plots); ++k) {
    if (solution.curves[k].times.empty()) continue;
    figures.push_back(exit_time_figure(problem, solution.curves[k], k));
  }
  return figures;
}

}  // namespace dynkin::cli
