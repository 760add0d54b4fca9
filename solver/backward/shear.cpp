#include "solver/backward/shear.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/stencil.hpp"
#include "models/coefficients.hpp"
#include "solver/backward/diffusion/box.hpp"

namespace dynkin {

namespace {

struct Trapezoid {
  Range x;
  double base = 0;
  double intercept = 0;  // of the height g(x) - base
  double slope = 0;

  double height(double at) const { return intercept + slope * at; }
};

std::optional<Trapezoid> trapezoid_under(const Expression& piece, const Domain& box) {
  const Expression dx = derivative(piece, 0);
  const Expression dy = derivative(piece, 1);
  if (!dx.is_constant() || !dy.is_constant() || dx.is(0) || dy.is(0)) return std::nullopt;
  const double up = dy.value() < 0 ? 1 : -1;  // the piece is negative in the exit
  Trapezoid shape{box[0], up > 0 ? box[1].lower : box[1].upper};
  shape.intercept = -evaluate(piece, Point{}) / dy.value() - shape.base;
  shape.slope = -dx.value() / dy.value();
  const double vertex = -shape.intercept / shape.slope;
  if (up * shape.slope < 0) shape.x.upper = std::min(shape.x.upper, vertex);
  if (up * shape.slope > 0) shape.x.lower = std::max(shape.x.lower, vertex);
  const double tallest =
      std::max(up * shape.height(shape.x.lower), up * shape.height(shape.x.upper));
  if (!std::isfinite(tallest) || tallest > box[1].upper - box[1].lower) return std::nullopt;
  return shape;
}

bool is_degenerate_exit(const Case& problem, const Trapezoid& shape) {
  const ExitTest test(closed_exits(problem));
  const CoefficientTape tape(problem.model);
  for (int k = 1; k < 64; ++k) {
    const double x = std::lerp(shape.x.lower, shape.x.upper, k / 64.0);
    const Point point{x, shape.base + shape.height(x)};
    const Coefficients a = tape.at(point);
    const double parts = shape.slope * shape.slope * a.variance[0] + a.variance[1];
    if (!test.any(point) || !(std::abs(parts - 2 * shape.slope * a.cross) <= 1e-10 * parts + 1e-30))
      return false;
  }
  return std::ranges::all_of(problem.starts, [&](const Point& start) {
    const double t = (start[1] - shape.base) / shape.height(start[0]);
    return start[0] >= shape.x.lower && start[0] <= shape.x.upper && t >= 0 && t < 1;
  });
}

void shear(Chart& chart, const Trapezoid& shape) {
  const Expression x = Expression::variable(0);
  const Expression second = Expression::variable(1);
  const Expression height = shape.intercept + shape.slope * x;
  chart.kind = Chart::Kind::sheared;
  chart.to_case = {x, shape.base + second * height};
  const auto pulled = [&](const Expression& formula) { return substitute(formula, chart.to_case); };

  Case& problem = chart.problem;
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
                       {bx, bt}, {{{axx, axt}, {axt, att}}});
  for (Exit& exit : problem.exits) exit.condition = pulled(exit.condition);
  problem.domain = {shape.x, Range{0, 1}};
  for (Point& start : problem.starts) start[1] = (start[1] - shape.base) / shape.height(start[0]);
}

/// Cubic in t, or linear where the cubic would leave the range of the two nearest values.
double along_column(const std::vector<double>& t, double at, const auto& value_at) {
  const int last = static_cast<int>(t.size()) - 1;
  const int cell =
      std::min(static_cast<int>(std::ranges::upper_bound(t, at) - t.begin()) - 1, last - 1);
  const auto through = [&](int first, int count) {
    std::array<double, 4> offsets{};
    for (int k = 0; k < count; ++k) offsets[k] = t[first + k] - at;
    const Weights weights = polynomial_stencil(std::span(offsets).first(count)).value;
    double sum = 0;
    for (int k = 0; k < count; ++k) sum += weights[k] * value_at(first + k);
    return sum;
  };
  const double cubic = last < 3 ? NAN : through(std::clamp(cell - 1, 0, last - 3), 4);
  return (cubic - value_at(cell)) * (cubic - value_at(cell + 1)) <= 0 ? cubic : through(cell, 2);
}

}  // namespace

void shear_if_needed(Chart& chart) {
  const Domain box = enclosing_box(chart.problem);
  for (const Exit& exit : closed_exits(chart.problem)) {
    for (const Expression& piece : boundary_pieces(exit.condition)) {
      const std::optional<Trapezoid> shape = trapezoid_under(piece, box);
      if (shape && is_degenerate_exit(chart.problem, *shape)) return shear(chart, *shape);
    }
  }
}

GridFields unsheared(const Chart& chart, const GridFields& fields) {
  const std::vector<double>& t = fields.axes[1];
  const Tape map({&chart.to_case[1], 1});
  const auto y_at = [&](double x, double share) {
    double y = 0;
    map.evaluate(Point{x, share}, {&y, 1});
    return y;
  };
  const double base = y_at(fields.axes[0].front(), 0);
  const double first_height = y_at(fields.axes[0].front(), 1) - base;
  const double last_height = y_at(fields.axes[0].back(), 1) - base;
  const double tallest =
      std::abs(last_height) > std::abs(first_height) ? last_height : first_height;
  GridFields result = fields;
  std::ranges::transform(t, result.axes[1].begin(),
                         [&](double share) { return base + share * tallest; });
  std::ranges::sort(result.axes[1]);
  const int width = fields.count[0];
  result.blanked.assign(static_cast<std::size_t>(width) * t.size(), 0);
  for (int i = 0; i < width; ++i) {
    const double height = y_at(fields.axes[0][fields.first[0] + i], 1) - base;
    for (int j = 0; j < std::ssize(t); ++j) {
      const double wanted = height == 0 ? 2 : (result.axes[1][j] - base) / height;
      const double share = std::clamp(wanted, 0.0, 1.0);
      for (std::size_t f = 0; f < fields.fields.size(); ++f) {
        result.fields[f].values[i + j * width] =
            along_column(t, share, [&](int k) { return fields.fields[f].values[i + k * width]; });
      }
      const auto row = std::ranges::lower_bound(t, share) - t.begin();
      const bool was_blank = !fields.blanked.empty() && fields.blanked[i + row * width] != 0;
      result.blanked[i + j * width] = wanted > 1 + 1e-9 || was_blank ? 1 : 0;
    }
  }
  return result;
}

}  // namespace dynkin
