#include "solver/backward/chart.hpp"

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/geometry/invariant_line.hpp"
#include "solver/backward/diffusion/box.hpp"
#include "solver/backward/shear.hpp"

namespace dynkin {

namespace {

double cross(const Point& a, const Point& b) { return a[0] * b[1] - a[1] * b[0]; }

/// Every direction in which the model moves: its events, or its drift and noise at many points.
std::vector<Point> directions_of_motion(const Case& problem) {
  std::vector<Point> directions;
  for (const Event& event : problem.model.events) {
    if (!event.rate.is(0)) directions.push_back({1.0 * event.change[0], 1.0 * event.change[1]});
  }
  const CoefficientTape tape(problem.model);
  for (int k = 0; k < 200 && problem.model.events.empty(); ++k) {
    const double radius = std::pow(10.0, -6 + 0.06 * k);
    Point point = problem.starts[k % problem.starts.size()];
    for (const int axis : {0, 1}) {
      const double moved = point[axis] + radius * std::sin(2.4 * k + 1.6 * axis);
      point[axis] = std::clamp(moved, problem.domain[axis].lower, problem.domain[axis].upper);
    }
    const Coefficients found = tape.at(point);
    if (!is_valid(found)) continue;
    directions.insert(
        directions.end(),
        {found.drift, {found.variance[0], found.cross}, {found.cross, found.variance[1]}});
  }
  std::erase(directions, Point{});
  return directions;
}

std::optional<Point> only_direction(const Case& problem) {
  const std::vector<Point> directions = directions_of_motion(problem);
  const auto is_parallel = [&](const Point& d) {
    const Point& first = directions.front();
    return std::abs(cross(d, first)) <=
           1e-10 * (std::abs(d[0] * first[1]) + std::abs(d[1] * first[0]));
  };
  if (directions.empty() || !std::ranges::all_of(directions, is_parallel)) return std::nullopt;
  return directions.front();
}

std::optional<Point> invariant_direction(const Model& model, const Point& start) {
  if (is_invariant_line(model, 0, start[0])) return Point{0, 1};
  if (is_invariant_line(model, 1, start[1])) return Point{1, 0};
  return std::nullopt;
}

InvariantLine line_through(const Case& problem, const Point& start, const Point& direction) {
  // The variable that the first exit watches keeps its digits near that exit.
  int axis = std::max(only_variable(problem.exits.front().condition), 0);
  if (direction[axis] == 0) axis = 1 - axis;
  InvariantLine line{axis, {}, {1, 1}};
  line.direction[1 - axis] = direction[1 - axis] / direction[axis];
  line.origin[1 - axis] = start[1 - axis] - line.direction[1 - axis] * start[axis];
  return line;
}

bool is_same_line(const InvariantLine& a, const InvariantLine& b) {
  const int other = 1 - a.axis;
  return a.direction == b.direction &&
         std::abs(a.origin[other] - b.origin[other]) <= 1e-13 * std::abs(a.origin[other]);
}

}  // namespace

std::optional<std::vector<double>> immediate_outcome(const Case& problem, const Point& start) {
  const bool is_chain = problem.solve.process == Process::chain;
  const ExitTest test(is_chain ? problem.exits : closed_exits(problem));
  std::vector<double> shares = test.shares(start);
  shares.push_back(test.any(start) ? 0 : 1);
  const Coefficients here = CoefficientTape(problem.model).at(start);
  const bool is_frozen = here.drift == Point{} && here.variance == Point{};
  return test.any(start) || is_frozen ? std::optional(shares) : std::nullopt;
}

std::vector<Chart> charts_of(const Case& problem) {
  const bool is_planar = problem.model.dimension() == 2;
  const std::optional<Point> conserved = is_planar ? only_direction(problem) : std::nullopt;
  Chart own{Chart::Kind::own, problem, {}};
  own.problem.starts.clear();
  std::vector<InvariantLine> lines;
  std::vector<Chart> charts;
  for (int s = 0; s < std::ssize(problem.starts); ++s) {
    const Point& start = problem.starts[s];
    if (immediate_outcome(problem, start)) continue;
    const auto direction =
        conserved || !is_planar ? conserved : invariant_direction(problem.model, start);
    if (!direction) {
      own.starts.push_back(s);
      own.problem.starts.push_back(start);
      continue;
    }
    const InvariantLine line = line_through(problem, start, *direction);
    const auto number =
        std::ranges::find_if(
            lines, [&](const InvariantLine& known) { return is_same_line(known, line); }) -
        lines.begin();
    if (number == std::ssize(lines)) {
      lines.push_back(line);
      charts.push_back(
          {Chart::Kind::line, restricted(problem, line, start), {}, line.formulas(), line.axis});
      charts.back().problem.starts.clear();
    }
    charts[number].starts.push_back(s);
    charts[number].problem.starts.push_back({start[line.axis], 0});
  }
  if (is_planar && !own.starts.empty() && problem.solve.process == Process::diffusion)
    shear_if_needed(own);
  if (!own.starts.empty()) charts.insert(charts.begin(), std::move(own));
  return charts;
}

}  // namespace dynkin
