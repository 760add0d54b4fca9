#include "solver/backward/region/sheared_chain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/like_terms.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/jumps.hpp"

namespace dynkin::backward {

namespace {

/// The m of an exit x <= m y + c that lies nowhere below the side of x, with x on this axis.
std::optional<double> hiding_slope(const Case& problem, const Expression& piece, int axis) {
  const std::optional<geometry::Affine> line = geometry::affine_form(piece, 2);
  if (!line || !(line->slopes[axis] > 0)) return std::nullopt;
  const double slope = -line->slopes[1 - axis] / line->slopes[axis];
  const Range& along = problem.domain[1 - axis];
  const double lowest =
      slope * (slope > 0 ? along.lower : along.upper) - line->constant / line->slopes[axis];
  constexpr double steepest = 1000;
  const bool is_whole = slope != 0 && slope == std::round(slope) && std::abs(slope) < steepest;
  return is_whole && lowest > problem.domain[axis].lower - 1 ? std::optional(slope) : std::nullopt;
}

FittedCoordinates shear_of(const Case& problem, int axis, double slope) {
  const Model& model = problem.model;
  FittedCoordinates shear{{Expression::variable(0), Expression::variable(1)},
                          [axis, slope](PlanePoint point) {
                            point[axis] -= slope * point[1 - axis];
                            return point;
                          },
                          {model.variables[0], model.variables[1]},
                          in_plane(problem.domain),
                          axis,
                          Topology::box,
                          model};
  shear.to_case[axis] = shear.to_case[axis] + slope * shear.to_case[1 - axis];
  const std::string factor = std::abs(slope) == 1 ? "" : fmt::format("{}*", std::abs(slope));
  shear.names[axis] += (slope > 0 ? " - " : " + ") + factor + shear.names[1 - axis];
  shear.domain[axis] = {-INFINITY, INFINITY};
  return shear;
}

Expression sheared_condition(const Expression& condition, const FittedCoordinates& shear) {
  if (condition.is_constant()) return condition;
  const Expression& first = condition.operands().front();
  const Expression& last = condition.operands().back();
  if (is_connective(condition.op()))
    return Expression::make(condition.op(), sheared_condition(first, shear),
                            sheared_condition(last, shear));
  if (!condition.depends_on(shear.across)) return condition;
  return Expression::make(condition.op(),
                          with_like_terms_collected(substitute(first - last, shear.to_case)), 0);
}

}  // namespace

std::optional<FittedCoordinates> chain_shear(const Case& problem) {
  const auto is_guarded = [&](const Event& event) {
    return !event.is_fixed() ||
           geometry::allowed_rate(problem, event).identity() != event.rate.identity();
  };
  if (problem.model.dimension() != 2 || std::ranges::any_of(problem.model.events, is_guarded))
    return std::nullopt;
  const std::vector<geometry::BoundaryPiece> pieces = geometry::smooth_pieces(problem.exits);
  for (const auto& [exit, piece] : pieces) {
    for (const int axis : {0, 1}) {
      const std::optional<double> slope = hiding_slope(problem, piece, axis);
      if (!slope) continue;
      const FittedCoordinates shear = shear_of(problem, axis, *slope);
      const auto lies_along_axis = [&](const geometry::BoundaryPiece& other) {
        return geometry::only_variable(
                   with_like_terms_collected(substitute(other.level, shear.to_case)))
            .has_value();
      };
      if (std::ranges::all_of(pieces, lies_along_axis)) return shear;
    }
  }
  return std::nullopt;
}

Case sheared_chain(const Case& problem, const FittedCoordinates& shear) {
  Case sheared = problem;
  std::vector<Event> events = problem.model.events;
  for (Event& event : events) {
    event.typed_rate = with_like_terms_collected(substitute(event.typed_rate, shear.to_case));
    event.change[shear.across] =
        static_cast<int>(shear.from_case(plane_change(event))[shear.across]);
  }
  sheared.model = jump_model({shear.names[0], shear.names[1]}, std::move(events));
  map_questions(sheared, [&](const Expression& formula) {
    return with_like_terms_collected(substitute(formula, shear.to_case));
  });
  sheared.exits = problem.exits;
  for (Exit& exit : sheared.exits) exit.condition = sheared_condition(exit.condition, shear);
  sheared.domain = {shear.domain[0], shear.domain[1]};
  for (State& start : sheared.starts) start = state_of(shear.from_case(in_plane(start)), 2);
  return sheared;
}

}  // namespace dynkin::backward
