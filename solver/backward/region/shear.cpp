#include "solver/backward/region/shear.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/box.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/feller.hpp"

namespace dynkin::backward {

namespace {

struct Trapezoid {
  Range x;
  double base = 0;
  double intercept = 0;  // of the height g(x) - base
  double slope = 0;

  double height(double at) const { return intercept + slope * at; }
};

std::optional<Trapezoid> trapezoid_under(const Expression& piece, const Box& box) {
  const Expression dx = derivative(piece, 0);
  const Expression dy = derivative(piece, 1);
  if (!dx.is_constant() || !dy.is_constant() || dx.is(0) || dy.is(0)) return std::nullopt;
  const double up = dy.value() < 0 ? 1 : -1;  // the piece is negative in the exit
  Trapezoid shape{box[0], up > 0 ? box[1].lower : box[1].upper};
  shape.intercept = -evaluate(piece, PlanePoint{}) / dy.value() - shape.base;
  shape.slope = -dx.value() / dy.value();
  const double vertex = -shape.intercept / shape.slope;
  if (up * shape.slope < 0) shape.x.upper = std::min(shape.x.upper, vertex);
  if (up * shape.slope > 0) shape.x.lower = std::max(shape.x.lower, vertex);
  const double tallest =
      std::max(up * shape.height(shape.x.lower), up * shape.height(shape.x.upper));
  if (!std::isfinite(tallest) || tallest > box[1].upper - box[1].lower) return std::nullopt;
  return shape;
}

bool is_degenerate_exit(const Case& problem, const Expression& piece, const Trapezoid& shape) {
  constexpr int samples = 64;
  const ExitTest exits(geometry::closed_exits(problem));
  const geometry::FellerTest feller(problem.model, piece);
  for (int k = 1; k < samples; ++k) {
    const double x = std::lerp(shape.x.lower, shape.x.upper, 1.0 * k / samples);
    const PlanePoint point{x, shape.base + shape.height(x)};
    if (!exits.any(point) || !feller.at(point, {0, -shape.height(x)}).degenerate) return false;
  }
  return std::ranges::all_of(problem.starts, [&](const State& start) {
    const double t = (start[1] - shape.base) / shape.height(start[0]);
    return start[0] >= shape.x.lower && start[0] <= shape.x.upper && t >= 0 && t < 1;
  });
}

Subproblem sheared(Subproblem part, const Trapezoid& shape) {
  const Expression x = Expression::variable(0);
  const Expression second = Expression::variable(1);
  const Expression height = shape.intercept + shape.slope * x;
  part.kind = Subproblem::Kind::sheared;
  part.to_case = {x, shape.base + second * height};
  const auto pulled = [&](const Expression& formula) { return substitute(formula, part.to_case); };

  Case& problem = part.problem;
  const Model& model = problem.model;
  const Expression tilt = shape.slope * second;  // grad t = (-tilt, 1) / height
  const Expression axx = pulled(model.covariance[0][0]);
  const Expression axy = pulled(model.covariance[0][1]);
  const Expression axt = (axy - tilt * axx) / height;
  const Expression att =
      ((pulled(model.covariance[1][1]) - tilt * axy) / height - tilt * axt) / height;
  const Expression bx = pulled(model.drift[0]);
  const Expression bt = (pulled(model.drift[1]) - tilt * bx - shape.slope * axt) / height;
  problem.model =
      covariance_model({model.variables[0], model.variables[1] + " (as a share of its range)"},
                       {bx, bt}, {{axx, axt}, {axt, att}});
  for (Exit& exit : problem.exits) exit.condition = pulled(exit.condition);
  problem.domain = {shape.x, Range{0, 1}};
  for (State& start : problem.starts) start[1] = (start[1] - shape.base) / shape.height(start[0]);
  return part;
}

}  // namespace

Subproblem sheared_if_needed(Subproblem part) {
  const Case& problem = part.problem;
  if (problem.model.dimension() == 1 || problem.solve.process == Process::chain) return part;
  const Box box = geometry::enclosing_box(problem);
  for (const auto& [exit, piece] : geometry::smooth_pieces(geometry::closed_exits(problem))) {
    const std::optional<Trapezoid> shape = trapezoid_under(piece, box);
    if (shape && is_degenerate_exit(problem, piece, *shape))
      return sheared(std::move(part), *shape);
  }
  return part;
}

}  // namespace dynkin::backward
