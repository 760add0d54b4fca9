#include "solver/backward/region/graph_coordinates.hpp"

#include <algorithm>
#include <cmath>

#include "models/formulas/factors.hpp"
#include "models/formulas/like_terms.hpp"
#include "models/geometry/box.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"

namespace dynkin::backward {

namespace {

constexpr int graph_samples = 256;

/// The region between two formulas of the variable other than `axis`, over a range of it.
struct Strip {
  int axis = 0;
  std::array<Expression, 2> ends;
  Range range;

  double end_at(int end, double along) const {
    return evaluate(ends[end], PlanePoint{along, along});
  }
  bool is_open(int end) const { return ends[end].is_constant() && std::isinf(ends[end].value()); }
  bool is_bounded() const { return !is_open(0) && !is_open(1); }
};

/// Empty unless each piece of both variables is linear in this one, with at most one on each side.
std::optional<Strip> strip_between(std::span<const Expression> pieces, int axis, const Box& box,
                                   const State& start) {
  const int along = 1 - axis;
  Strip strip{axis, {box[axis].lower, box[axis].upper}, box[along]};
  for (const Expression& piece : pieces) {
    if (geometry::only_variable(piece)) continue;
    const Expression slope = derivative(piece, axis);
    if (slope.depends_on(axis) || slope.is(0) ||
        !(slope.is_constant() ||
          geometry::sign_changes(slope, along, box[along], start[along]).empty()))
      return std::nullopt;
    const Expression graph = -geometry::on_hyperplane(piece, axis, 0) / slope;
    Expression& end = strip.ends[evaluate(graph, start) < start[axis] ? 0 : 1];
    if (!end.is_constant() && !same_formula(end, graph)) return std::nullopt;
    end = graph;
  }
  if (!strip.is_bounded()) return strip;
  for (const double vertex :
       geometry::sign_changes(with_like_terms_collected(strip.ends[1] - strip.ends[0]), along,
                              box[along], start[along])) {
    if (vertex < start[along]) strip.range.lower = std::max(strip.range.lower, vertex);
    if (vertex > start[along]) strip.range.upper = std::min(strip.range.upper, vertex);
  }
  return strip;
}

/// Whether the strip holds the starts, and its graphs stay in the box and stop every path.
bool is_region(const Strip& strip, const Case& problem, const Box& box) {
  const int axis = strip.axis;
  const ExitTest exits(geometry::closed_exits(problem));
  std::vector<double> samples =
      samples_within(strip.range, problem.starts[0][1 - axis], graph_samples);
  for (const double side : {strip.range.lower, strip.range.upper}) {
    if (std::isfinite(side)) samples.push_back(side);
  }
  for (const int end : {0, 1}) {
    if (strip.ends[end].is_constant()) continue;
    for (const double along : samples) {
      PlanePoint point{along, along};
      point[axis] = strip.end_at(end, along);
      const double slack = 1e-9 * (std::abs(point[axis]) + std::abs(along));
      if (!std::isfinite(point[axis]) || point[axis] < box[axis].lower - slack ||
          point[axis] > box[axis].upper + slack)
        return false;
      point[axis] += end == 0 ? -slack : slack;
      if (!exits.any(point)) return false;
    }
  }
  return std::ranges::all_of(problem.starts, [&](const State& start) {
    const double along = start[1 - axis];
    return along >= strip.range.lower && along <= strip.range.upper &&
           start[axis] >= strip.end_at(0, along) && start[axis] <= strip.end_at(1, along);
  });
}

/// Doubles resolve a singular end best at t = 0. That goes to a side at 0, if there is one, and
/// otherwise to a graph.
FittedCoordinates coordinates_of(const Strip& strip, const Model& model) {
  const int axis = strip.axis;
  const bool from_upper =
      strip.ends[1].is(0) || (strip.ends[0].is_constant() && !strip.ends[0].is(0));
  const Expression base = strip.ends[from_upper ? 1 : 0];
  const Expression width = strip.is_bounded()
                               ? with_like_terms_collected(strip.ends[from_upper ? 0 : 1] - base)
                               : Expression(from_upper ? -1 : 1);
  FittedCoordinates coordinates{{Expression::variable(0), Expression::variable(1)},
                                {},
                                {model.variables[0], model.variables[1]},
                                {strip.range, strip.range},
                                axis};
  coordinates.to_case[axis] = base + Expression::variable(axis) * width;
  coordinates.names[axis] += strip.is_bounded() ? " (as a share of its range)" : " (from the exit)";
  coordinates.domain[axis] = {0, strip.is_bounded() ? 1 : INFINITY};
  const Expression share = (Expression::variable(axis) - base) / width;
  coordinates.from_case = [axis, tape = Tape({&share, 1})](PlanePoint point) {
    double t = 0;
    tape.evaluate(point, {&t, 1});
    point[axis] = t;
    return point;
  };
  return coordinates;
}

/// How much the coordinates distort the model at the first start: by the change in the strip's
/// width, which is worse, and by the share of t's noise that comes from the other variable.
double distortion(const Strip& strip, const Case& problem) {
  const State& start = problem.starts[0];
  const int along = 1 - strip.axis;
  const auto slope = [&](int end) { return evaluate(derivative(strip.ends[end], along), start); };
  const bool tapers =
      strip.is_bounded() && std::abs(slope(1) - slope(0)) > 1e-9 * std::abs(slope(1));
  const PlanePoint variance = PlaneCoefficientTape(problem.model).at(in_plane(start)).variance;
  const double borrowed =
      std::pow(std::max(std::abs(slope(0)), std::abs(slope(1))), 2) * variance[along];
  return (tapers ? 1 : 0) + (borrowed > 0 ? borrowed / (borrowed + variance[strip.axis]) : 0);
}

}  // namespace

std::vector<FittedCoordinates> graph_coordinates(const Case& problem, const Box& box,
                                                 std::span<const Expression> pieces) {
  std::vector<Strip> strips;
  for (const int axis : {1, 0}) {
    const std::optional<Strip> strip = strip_between(pieces, axis, box, problem.starts[0]);
    if (strip && is_region(*strip, problem, box)) strips.push_back(*strip);
  }
  std::ranges::stable_sort(strips, {},
                           [&](const Strip& strip) { return distortion(strip, problem); });
  std::vector<FittedCoordinates> found;
  for (const Strip& strip : strips) found.push_back(coordinates_of(strip, problem.model));
  return found;
}

}  // namespace dynkin::backward
