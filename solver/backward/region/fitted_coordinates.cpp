#include "solver/backward/region/fitted_coordinates.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "models/formulas/like_terms.hpp"
#include "models/geometry/box.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/feller.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/switches.hpp"
#include "solver/backward/region/graph_coordinates.hpp"
#include "solver/backward/region/polar_coordinates.hpp"
#include "solver/backward/region/singularities.hpp"

namespace dynkin::backward {

namespace {

/// Beyond this the noise is nearly of rank one, and the scheme needs it along an axis.
constexpr double tangled_correlation = 0.995;
/// Less will do at a vertex, which the coordinates blow up into a whole side.
constexpr double tangled_vertex_correlation = 0.97;

/// Whether a piece of an exit lies across the variable that the coordinates replace, inside the
/// box.
bool is_bent_edge(const Expression& piece, const FittedCoordinates& coordinates, const Box& box,
                  const PlanePoint& start) {
  const int axis = coordinates.across;
  return geometry::only_variable(piece) == axis &&
         !roots_inside(piece, axis, box, start[axis]).empty();
}

/// Whether a comparison changes only on the sides. A piece of one variable may lie elsewhere.
bool is_settled(const Expression& comparison, const FittedCoordinates& coordinates, const Box& box,
                const PlanePoint& start) {
  const auto lies_elsewhere = [&](const Expression& piece) {
    return geometry::only_variable(piece) == 1 - coordinates.across ||
           is_bent_edge(piece, coordinates, box, start);
  };
  return coordinates.topology != Topology::box ||
         std::ranges::none_of(geometry::boundary_pieces(comparison), lies_elsewhere);
}

/// Comparisons that change only on the sides become comparisons with the sides.
Expression fitted_condition(const Expression& condition, const FittedCoordinates& coordinates,
                            const Box& box, const PlanePoint& start) {
  if (condition.is_constant()) return condition;
  if (is_connective(condition.op())) {
    return Expression::make(condition.op(),
                            fitted_condition(condition.operands().front(), coordinates, box, start),
                            fitted_condition(condition.operands().back(), coordinates, box, start));
  }
  if (!is_settled(condition, coordinates, box, start))
    return substitute(condition, coordinates.to_case);
  const bool holds_inside = evaluate(condition, start) != 0;
  const Expression closed = forgiving(condition);
  Expression changes = 0;
  for (const auto& [axis, outward] : {std::pair{0, -1}, {0, 1}, {1, -1}, {1, 1}}) {
    const Range& range = coordinates.domain[axis];
    const double end = outward < 0 ? range.lower : range.upper;
    // A side on the other axis lies in an exit where the region tapers to a point.
    PlanePoint beyond = coordinates.from_case(start);
    beyond[axis] = end + (axis == coordinates.across ? outward * 1e-6 * (beyond[axis] + 1) : 0);
    if (std::isinf(end) || (evaluate(closed, coordinates.case_point(beyond)) != 0) == holds_inside)
      continue;
    const Expression q = Expression::variable(axis);
    changes = Expression::make(Op::logical_or, changes,
                               outward < 0 ? Expression::make(Op::less_equal, q, end)
                                           : Expression::make(Op::less_equal, end, q));
  }
  return holds_inside ? Expression::make(Op::logical_not, changes) : changes;
}

std::vector<PlanePoint> inner_samples(const Case& problem, const FittedCoordinates& coordinates) {
  constexpr int count = 16;
  const PlanePoint start = coordinates.from_case(in_plane(problem.starts[0]));
  std::vector<PlanePoint> samples;
  for (const double first : samples_within(coordinates.domain[0], start[0], count)) {
    for (const double second : samples_within(coordinates.domain[1], start[1], count))
      samples.push_back({first, second});
  }
  return samples;
}

bool is_tangled(const PlaneCoefficients& noise, double limit = tangled_correlation) {
  return noise.cross * noise.cross > limit * limit * noise.variance[0] * noise.variance[1];
}

/// Where a strip tapers to a point and has little noise across it, the noise of the other variable
/// drives both coordinates. The solution is then more singular in them than in the case's own.
bool tangles_vertex(const Case& problem, const FittedCoordinates& coordinates,
                    const PlaneCoefficientTape& fitted) {
  const int across = coordinates.across;
  const int along = 1 - across;
  const PlanePoint start = coordinates.from_case(in_plane(problem.starts[0]));
  for (const double end : {coordinates.domain[along].lower, coordinates.domain[along].upper}) {
    if (!coordinates.is_vertex(along, end, start)) continue;
    PlanePoint q{};
    q[along] = std::lerp(end, start[along], 1e-6);
    for (const double share : {0.01, 0.99}) {
      q[across] = share;
      if (is_tangled(fitted.at(q), tangled_vertex_correlation)) return true;
    }
  }
  return false;
}

/// An angle is not graded, so it cannot serve a drift with a small feature away from the pole. That
/// shows in a high difference about the circles.
bool is_rough_in_angle(const Case& problem, const FittedCoordinates& coordinates) {
  if (coordinates.topology == Topology::box) return false;
  constexpr int angles = 128;
  constexpr int differences = 8;
  constexpr double largest_share = 2e-3;
  const Tape drift(std::array{substitute(problem.model.drift[0], coordinates.to_case),
                              substitute(problem.model.drift[1], coordinates.to_case)});
  std::vector<double> radii = samples_within(coordinates.domain[0], 0, 16);
  radii.push_back(coordinates.from_case(in_plane(problem.starts[0]))[0]);
  double size = 0;
  double roughness = 0;
  for (const double radius : radii) {
    std::vector<std::complex<double>> values;
    for (int k = 0; k < angles + differences; ++k) {
      PlanePoint b{};
      drift.evaluate(PlanePoint{radius, coordinates.domain[1].upper * k / angles}, b);
      size = std::max(size, std::abs(values.emplace_back(b[0], b[1])));
    }
    for (int pass = 0; pass < differences; ++pass) {
      for (std::size_t k = 0; k + 1 < values.size(); ++k)
        values[k] = (values[k + 1] - values[k]) / 2.0;
      values.pop_back();
    }
    for (const std::complex<double>& value : values)
      roughness = std::max(roughness, std::abs(value));
  }
  return roughness > largest_share * size;
}

/// Whether an exit has an edge along the axis that the coordinates bend.
bool bends_edge(const Case& problem, const FittedCoordinates& coordinates, const Box& box,
                std::span<const Expression> pieces) {
  return coordinates.topology == Topology::box &&
         std::ranges::any_of(pieces, [&](const Expression& piece) {
           return is_bent_edge(piece, coordinates, box, in_plane(problem.starts[0]));
         });
}

/// They must not bend a kink that a grid could meet along an axis, nor turn noise of rank one off
/// the axes. A model with a fault is left as typed, for the message's sake.
bool suits_model(const Case& problem, const FittedCoordinates& coordinates,
                 const PlaneCoefficientTape& fitted) {
  const PlaneCoefficientTape own(problem.model);
  const std::vector<PlanePoint> samples = inner_samples(problem, coordinates);
  std::vector<PlanePoint> points;
  std::size_t tangled = 0;
  for (const PlanePoint& q : samples) {
    const PlaneCoefficients here = own.at(points.emplace_back(coordinates.case_point(q)));
    if (!is_valid(here)) return false;
    tangled += is_tangled(fitted.at(q)) && !is_tangled(here) ? 1 : 0;
  }
  for (const geometry::Switch& each : geometry::coefficient_switches(problem)) {
    const std::optional<int> axis = geometry::only_variable(each.level);
    if (!axis || coordinates.to_case[*axis].op() == Op::variable) continue;
    const auto is_positive = [&](const PlanePoint& x) { return evaluate(each.level, x) > 0; };
    if (std::ranges::any_of(points, is_positive) && !std::ranges::all_of(points, is_positive))
      return false;
  }
  const PlanePoint start = in_plane(problem.starts[0]);
  const bool tangles_start =
      is_tangled(fitted.at(coordinates.from_case(start))) && !is_tangled(own.at(start));
  return !tangles_start || 2 * tangled < samples.size();
}

}  // namespace

PlanePoint FittedCoordinates::case_point(const PlanePoint& q) const {
  return {evaluate(to_case[0], q), evaluate(to_case[1], q)};
}

bool FittedCoordinates::is_vertex(int axis, double end, const PlanePoint& inside) const {
  if (topology != Topology::box || axis == across || std::isinf(end)) return false;
  const Expression width = derivative(to_case[across], across);
  return std::abs(evaluate(width, PlanePoint{end, end}) / evaluate(width, inside)) < 1e-9;
}

std::optional<FittedCoordinates> fitted_coordinates(const Case& problem) {
  if (problem.model.dimension() != 2 || problem.solve.process == Process::chain)
    return std::nullopt;
  std::vector<Expression> pieces;
  for (const auto& [exit, piece] : geometry::smooth_pieces(geometry::closed_exits(problem)))
    pieces.push_back(piece);
  if (std::ranges::all_of(pieces,
                          [](const auto& f) { return geometry::only_variable(f).has_value(); }))
    return std::nullopt;
  const Box box = geometry::enclosing_box(problem);
  std::vector<FittedCoordinates> candidates = graph_coordinates(problem, box, pieces);
  if (candidates.empty()) {
    if (auto polar = polar_coordinates(problem, box, pieces)) candidates.push_back(*polar);
  }
  for (FittedCoordinates& candidate : candidates) {
    candidate.typed_model = problem.model;
    const Model model = ito_transform(problem.model, candidate);
    const PlaneCoefficientTape fitted(model);
    if (!suits_model(problem, candidate, fitted)) continue;
    const bool does_harm = bends_edge(problem, candidate, box, pieces) ||
                           tangles_vertex(problem, candidate, fitted) ||
                           is_rough_in_angle(problem, candidate);
    const PlanePoint start = candidate.from_case(in_plane(problem.starts[0]));
    if (!does_harm || has_degenerate_exit(model, start, candidate)) return candidate;
  }
  return std::nullopt;
}

Model ito_transform(const Model& model, const FittedCoordinates& coordinates) {
  const PlaneVectorFormula& x = coordinates.to_case;
  const PlaneMatrixFormula j{
      {{derivative(x[0], 0), derivative(x[0], 1)}, {derivative(x[1], 0), derivative(x[1], 1)}}};
  const Expression determinant = j[0][0] * j[1][1] - j[0][1] * j[1][0];
  const auto times_inverse = [&](const PlaneVectorFormula& v) {
    PlaneVectorFormula product{(j[1][1] * v[0] - j[0][1] * v[1]) / determinant,
                               (j[0][0] * v[1] - j[1][0] * v[0]) / determinant};
    for (const int i : {0, 1}) {  // a variable that is kept, keeps its formulas
      if (x[i].op() == Op::variable) product[i] = v[i];
    }
    return product;
  };
  PlaneMatrixFormula half;  // K a, by columns
  for (const int i : {0, 1})
    half[i] = times_inverse(
        {substitute(model.covariance[0][i], x), substitute(model.covariance[1][i], x)});
  const PlaneVectorFormula first = times_inverse({half[0][0], half[1][0]});
  const Expression last = times_inverse({half[0][1], half[1][1]})[1];
  PlaneVectorFormula rest;
  for (const int i : {0, 1}) {
    rest[i] = substitute(model.drift[i], x) - first[0] * derivative(j[i][0], 0) / 2 -
              first[1] * derivative(j[i][0], 1) - last * derivative(j[i][1], 1) / 2;
  }
  const PlaneVectorFormula drift = times_inverse(rest);
  // Only a box can reach so far, or so near to a side, that round-off would swamp a difference.
  const auto tidy = [&](const Expression& formula) {
    return coordinates.topology == Topology::box ? with_like_terms_collected(formula) : formula;
  };
  const Expression cross = tidy(first[1]);
  return covariance_model({coordinates.names[0], coordinates.names[1]},
                          {tidy(drift[0]), tidy(drift[1])},
                          {{tidy(first[0]), cross}, {cross, tidy(last)}});
}

Case in_coordinates(const Case& problem, const FittedCoordinates& coordinates) {
  Case fitted = problem;
  fitted.model = ito_transform(problem.model, coordinates);
  map_questions(
      fitted, [&](const Expression& formula) { return substitute(formula, coordinates.to_case); });
  fitted.exits = geometry::closed_exits(problem);
  const Box box = geometry::enclosing_box(problem);
  for (Exit& exit : fitted.exits)
    exit.condition =
        fitted_condition(exit.condition, coordinates, box, in_plane(problem.starts[0]));
  fitted.domain = {coordinates.domain[0], coordinates.domain[1]};
  for (State& start : fitted.starts) start = state_of(coordinates.from_case(in_plane(start)), 2);
  return fitted;
}

bool has_degenerate_exit(const Model& fitted, const PlanePoint& start,
                         const FittedCoordinates& coordinates) {
  const geometry::SideTest feller(fitted);
  const int axis = coordinates.across;
  for (const double end : {coordinates.domain[axis].lower, coordinates.domain[axis].upper}) {
    PlanePoint point = start;
    const double inward = point[axis] - end;
    point[axis] = end;
    const Expression place = geometry::on_hyperplane(coordinates.to_case[axis], axis, end);
    if (std::isfinite(end) && !place.is_constant() && feller.at(point, axis, inward).degenerate)
      return true;
  }
  return false;
}

std::vector<double> samples_within(const Range& range, double centre, int count) {
  constexpr double e_folds = 5;
  const double scale = std::abs(centre) + 1;
  std::vector<double> samples;
  for (int k = 0; k < count; ++k) {
    const double s = (2.0 * k + 1) / count - 1;
    const double end = s < 0 ? range.lower : range.upper;
    if (std::isfinite(range.upper - range.lower)) {
      samples.push_back(std::lerp(range.lower, range.upper, (s + 1) / 2));
    } else {
      samples.push_back(std::isfinite(end) ? std::lerp(centre, end, std::abs(s))
                                           : centre + scale * std::sinh(e_folds * s));
    }
  }
  return samples;
}

}  // namespace dynkin::backward
