#include "solver/report/common/phase_plane.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "models/time.hpp"
#include "solver/output/contours.hpp"
#include "solver/output/plot_scale.hpp"

namespace dynkin::report {

namespace {

/// Arrows of one length in the picture, which is about 4 wide to 3 high.
Series flow_arrows(const Case& problem, const Figure& figure) {
  constexpr int columns = 16;
  constexpr int rows = 12;
  const flow::Flow flow(problem);
  Series arrows{.label = "flow", .mark = Mark::arrows, .thin = true};
  arrows.colour = figure.map ? Series::black : Series::grey;
  for (int k = 0; k < columns * rows; ++k) {
    const auto [row, column] = std::div(k, columns);
    const PlanePoint place{(column + 0.5) / columns, (row + 0.5) / rows};
    const State at{output::axis_value(figure.x, place[0]), output::axis_value(figure.y, place[1])};
    if (flow.clamped(at) != at || flow.exit_at(at)) continue;
    const State velocity = flow.velocity(at);
    const double across = velocity[0] / (output::axis_value(figure.x, place[0] + 1e-3) - at[0]);
    const double up = velocity[1] / (output::axis_value(figure.y, place[1] + 1e-3) - at[1]);
    const double half = 0.018 / std::hypot(across * columns / rows, up);
    if (!std::isfinite(half) || half == 0) continue;
    const auto end = [&](double side) {
      return PlanePoint{output::axis_value(figure.x, place[0] + side * across),
                        output::axis_value(figure.y, place[1] + side * up)};
    };
    arrows.lines.push_back({end(-half), end(half)});
  }
  return arrows;
}

/// Traced a little beyond the frame, so that an exit that only touches it shows as a strip along
/// it.
std::vector<Series> exit_areas(const Case& problem, const Figure& figure) {
  constexpr int count = 101;
  std::array<std::vector<double>, 2> nodes;
  for (int k = 0; k < count; ++k) {
    const double fraction = -0.02 + 1.04 * k / (count - 1);
    nodes[0].push_back(output::axis_value(figure.x, fraction));
    nodes[1].push_back(output::axis_value(figure.y, fraction));
  }
  std::vector<double> inputs;
  for (int row = 0; row < count; ++row)
    inputs.insert(inputs.end(), nodes[0].begin(), nodes[0].end());
  for (const double y : nodes[1]) inputs.insert(inputs.end(), count, y);

  constexpr std::array colours{1, 3, 2, 4, 5};  // those that show against the colour map
  std::vector<Series> areas;
  for (const Exit& exit : problem.exits) {
    if (exit.condition.is_constant()) continue;  // it is of the time alone, or not yet open
    std::vector<double> depth(inputs.size() / 2);
    Tape(std::array{-level_function(exit.condition)}).evaluate_block(depth.size(), inputs, depth);
    areas.push_back({.label = exit.name,
                     .mark = Mark::region,
                     .lines = output::region_boundaries(nodes[0], nodes[1], depth, 0),
                     .colour = colours[areas.size() % colours.size()]});
  }
  return areas;
}

std::vector<Series> equilibrium_marks(const flow::Equilibria& equilibria) {
  std::vector<Series> kinds{
      {.label = "attractor", .marker = Marker::dot},
      {.label = "saddle", .marker = Marker::cross},
      {.label = "other equilibrium", .marker = Marker::ring},
      {.label = "equilibria", .lines = {in_plane(equilibria.continuum)}, .thin = true}};
  for (const flow::Equilibrium& point : equilibria.isolated) {
    const int kind = point.attracts() ? 0 : point.type == flow::EquilibriumType::saddle ? 1 : 2;
    kinds[kind].lines.push_back({in_plane(point.at)});
  }
  for (Series& kind : kinds) {
    kind.mark = Mark::points;
    kind.colour = Series::black;
  }
  return kinds;
}

bool shows_in(const Figure& figure, const Series& series) {
  const auto inside = [&](const PlanePoint& point) { return output::in_window(figure, point); };
  return std::ranges::any_of(
      series.lines, [&](const Polyline& line) { return std::ranges::any_of(line, inside); });
}

}  // namespace

PhasePlane::PhasePlane(const Case& problem) : PhasePlane(problem, {}) {
  shows_portrait_ = !depends_on_time(problem.model);
  try {
    portrait_ = flow::portray(problem_);
  } catch (const std::runtime_error&) {
    portrait_ = {};  // the results stand without it, and `describe` tells what went wrong
  }
}

PhasePlane::PhasePlane(const Case& problem, flow::PlanePortrait portrait)
    : problem_(at_time(problem, problem.solve.start_time)),
      moment_(depends_on_time(problem) ? " at t = " + format_number(problem.solve.start_time) : ""),
      portrait_(std::move(portrait)) {}

std::vector<PlanePoint> PhasePlane::features() const {
  std::vector<PlanePoint> points = in_plane(problem_.starts);
  for (const flow::Trajectory& path : portrait_.trajectories) {
    if (path.fate == flow::Fate::infinity || path.fate == flow::Fate::undecided) continue;
    for (const State& point : path.points) points.push_back(in_plane(point));
  }
  for (const flow::Equilibrium& equilibrium : portrait_.equilibria.isolated) {
    if (!equilibrium.exit) points.push_back(in_plane(equilibrium.at));
  }
  return points;
}

bool PhasePlane::has_attractor_ahead(std::size_t start) const {
  return start < portrait_.trajectories.size() &&
         portrait_.trajectories[start].fate == flow::Fate::equilibrium;
}

void PhasePlane::draw_on(Figure& figure) const {
  const Series starts{.label = "start",
                      .mark = Mark::points,
                      .lines = {in_plane(problem_.starts)},
                      .colour = 1,
                      .marker = Marker::star};
  std::vector<Series> own = figure.series;
  figure.series.push_back(starts);
  output::autoscale(figure);
  figure.series.clear();
  const auto add = [&](const Series& series) {
    if (shows_in(figure, series)) figure.series.push_back(series);
  };

  Series separatrices{.label = "separatrix", .colour = Series::black, .dashed = true};
  for (const flow::Separatrix& curve : portrait_.separatrices)
    separatrices.lines.push_back(curve.points);
  Series arrows = flow_arrows(problem_, figure);
  arrows.label += moment_;
  add(arrows);
  if (shows_portrait_) add(separatrices);
  std::vector<Series> exits = exit_areas(problem_, figure);
  std::erase_if(exits, [&](const Series& area) { return !shows_in(figure, area); });
  for (Series& area : exits) {
    if (!own.empty()) {  // the colours are needed for the figure's own series
      area.colour = Series::grey;
      area.label = &area == exits.data() ? "exit" : "";
    }
    if (!area.label.empty()) area.label += moment_;
    add(area);
  }
  figure.series.insert(figure.series.end(), own.begin(), own.end());
  add(starts);
  if (shows_portrait_) std::ranges::for_each(equilibrium_marks(portrait_.equilibria), add);
}

}  // namespace dynkin::report
