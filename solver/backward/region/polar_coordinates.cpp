#include "solver/backward/region/polar_coordinates.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/formulas/factors.hpp"
#include "models/geometry/bisection.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/nearest_points.hpp"
#include "models/geometry/switches.hpp"
#include "models/geometry/vectors.hpp"
#include "solver/backward/region/star_curve.hpp"

namespace dynkin::backward {

namespace {

constexpr double full_turn = 2 * std::numbers::pi;

/// A point in an exit that has a far side, or else the first start.
PlanePoint innermost_point(const Case& problem, const Box& box, bool has_hole) {
  for (const auto& [exit, at, chord] : geometry::nearest_boundary_points(problem, box)) {
    if (has_hole && geometry::norm(chord) > 0) return in_plane(geometry::moved(at, chord, 0.5));
  }
  return in_plane(problem.starts[0]);
}

/// The seam of the angle is put opposite the first start.
PolarFrame turned_away(PolarFrame frame, const PlanePoint& start) {
  const double angle = frame.polar(start)[1] - full_turn / 2;
  const PolarFrame vectors{{0, 0}, frame.axes};
  frame.axes = {vectors.point(1, angle), vectors.point(1, angle + full_turn / 4)};
  return frame;
}

FittedCoordinates with_radius(const PolarFrame& frame, const Expression& radius,
                              Topology topology) {
  const Expression angle = Expression::variable(1);
  FittedCoordinates coordinates{{},
                                {},
                                {"radius (as a share of its range)", "angle"},
                                {Range{0, 1}, Range{0, full_turn}},
                                0,
                                topology};
  for (const int i : {0, 1}) {
    coordinates.to_case[i] =
        frame.centre[i] + radius * (frame.axes[0][i] * Expression::make(Op::cos, angle) +
                                    frame.axes[1][i] * Expression::make(Op::sin, angle));
  }
  return coordinates;
}

std::optional<FittedCoordinates> disc_within(const PolarFrame& frame, const FourierSeries& rim) {
  constexpr double least_slope = 0.2;  // of the radius in r, relative to a circle's
  const auto odd_part = [rim](double angle) {
    return (rim.at(angle) - rim.at(angle + full_turn / 2)) / 2;
  };
  for (const double angle : samples_within({0, full_turn}, 0, 256)) {
    if (1 + odd_part(angle) < least_slope) return std::nullopt;
  }
  const Expression r = Expression::variable(0);
  const Expression angle = Expression::variable(1);
  FittedCoordinates coordinates = with_radius(
      frame, r * Expression::make(Op::exp, rim.formula(angle, 0) + r * rim.formula(angle, 1)),
      Topology::disc);
  coordinates.from_case = [frame, rim, odd_part](const PlanePoint& point) {
    const PlanePoint polar = frame.polar(point);
    const double odd = odd_part(polar[1]);
    const double share = polar[0] / std::exp(rim.at(polar[1]));
    const auto is_beyond = [&](double at) { return at * std::exp((at - 1) * odd) >= share; };
    return PlanePoint{share >= 1 ? share : geometry::bisect({0, 1}, 54, is_beyond).fails, polar[1]};
  };
  return coordinates;
}

FittedCoordinates ring_between(const PolarFrame& frame, const FourierSeries& inner,
                               const FourierSeries& outer) {
  const auto whole = [](const FourierSeries& series) {
    return series.formula(Expression::variable(1), 0) + series.formula(Expression::variable(1), 1);
  };
  const Expression base = whole(inner);
  FittedCoordinates coordinates = with_radius(
      frame, Expression::make(Op::exp, base + Expression::variable(0) * (whole(outer) - base)),
      Topology::ring);
  coordinates.from_case = [frame, inner, outer](const PlanePoint& point) {
    const auto [radius, angle] = frame.polar(point);
    return PlanePoint{(std::log(radius) - inner.at(angle)) / (outer.at(angle) - inner.at(angle)),
                      angle};
  };
  return coordinates;
}

/// Whether the region holds the starts and lies in the box, no piece passes through it, and its
/// rims stop every path.
bool is_polar_region(const FittedCoordinates& coordinates, const Case& problem, const Box& box,
                     std::span<const Expression> pieces) {
  constexpr double beyond = 1e-7;
  const Tape to_case(coordinates.to_case);
  const Tape levels(pieces);
  const ExitTest exits(geometry::closed_exits(problem));
  const auto place = [&](double r, double angle) {
    PlanePoint point{};
    to_case.evaluate(PlanePoint{r, angle}, point);
    return point;
  };
  const std::uint64_t signs = geometry::sign_hash(levels, problem.starts[0]);
  for (const double angle : samples_within({0, full_turn}, 0, 256)) {
    if (!exits.any(place(1 + beyond, angle)) ||
        !geometry::contains(box, place(1 - beyond, angle)) ||
        (coordinates.topology == Topology::ring && !exits.any(place(-beyond, angle))))
      return false;
    for (const double r : samples_within({0, 1}, 0, 64)) {
      if (geometry::sign_hash(levels, place(r, angle)) != signs) return false;
    }
  }
  // A small exit could lie between those samples.
  const auto is_inside = [&](const State& point, double margin) {
    const double r = coordinates.from_case(in_plane(point))[0];
    return r < 1 - margin && (r > margin || coordinates.topology == Topology::disc);
  };
  return std::ranges::all_of(problem.starts,
                             [&](const State& start) { return is_inside(start, 0); }) &&
         std::ranges::none_of(geometry::nearest_boundary_points(problem, box),
                              [&](const auto& nearest) { return is_inside(nearest.at, beyond); });
}

}  // namespace

std::optional<FittedCoordinates> polar_coordinates(const Case& problem, const Box& box,
                                                   std::span<const Expression> pieces) {
  std::vector<Expression> curves;
  for (const Expression& piece : pieces) {
    const auto is_same = [&](const Expression& known) { return same_formula(known, piece); };
    if (!geometry::affine_form(piece, 2) && std::ranges::none_of(curves, is_same))
      curves.push_back(piece);
  }
  if (curves.empty() || curves.size() > 2) return std::nullopt;
  const PlanePoint start = in_plane(problem.starts[0]);
  const PlanePoint middle = innermost_point(problem, box, curves.size() == 2);
  if (evaluate(curves.back(), middle) <= 0) std::ranges::reverse(curves);  // the hole comes first
  const std::optional<PolarFrame> round = frame_within(curves.front(), middle);
  if (!round) return std::nullopt;
  const PolarFrame frame = turned_away(*round, start);
  std::vector<FourierSeries> rims;
  for (const Expression& curve : curves) {
    const std::optional<FourierSeries> rim = log_radius(curve, frame);
    if (!rim) return std::nullopt;
    rims.push_back(*rim);
  }
  std::optional<FittedCoordinates> coordinates =
      rims.size() == 1 ? disc_within(frame, rims[0]) : ring_between(frame, rims[0], rims[1]);
  if (coordinates && !is_polar_region(*coordinates, problem, box, pieces)) coordinates.reset();
  return coordinates;
}

}  // namespace dynkin::backward
