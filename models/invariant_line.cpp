#include "models/invariant_line.hpp"

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"

namespace dynkin {

namespace {

/// The values of z that keep the line in the domain.
Range range_on(const Case& problem, const InvariantLine& line) {
  Range range = problem.domain[line.axis];
  const int other = 1 - line.axis;
  if (line.direction[other] == 0) return range;
  const auto z_at = [&](double x) { return (x - line.origin[other]) / line.direction[other]; };
  const double a = z_at(problem.domain[other].lower);
  const double b = z_at(problem.domain[other].upper);
  return {std::max(range.lower, std::min(a, b)), std::min(range.upper, std::max(a, b))};
}

/// Whether neither the drift nor the noise has a part across the line.
bool keeps_to(const InvariantLine& line, const Coefficients& c) {
  const int k = line.axis;
  const double slope = line.direction[1 - k];
  const auto agrees = [](double a, double b, double size) {
    return !(std::abs(a - b) > 1e-11 * (std::abs(a) + std::abs(b) + size));
  };
  return agrees(c.drift[1 - k], slope * c.drift[k], std::abs(slope) * c.variance[k]) &&
         agrees(c.cross, slope * c.variance[k], 0) && agrees(c.variance[1 - k], slope * c.cross, 0);
}

}  // namespace

std::optional<InvariantLine> invariant_line(const Case& problem, const Point& through) {
  if (problem.model.dimension() == 1) return std::nullopt;
  const CoefficientTape coefficients(problem.model);
  const Coefficients here = coefficients.at(through);
  const int axis = here.variance[1] >= here.variance[0] ? 1 : 0;
  if (!(here.variance[axis] > 0)) return std::nullopt;
  InvariantLine line{axis, {}, {1, 1}};
  line.direction[1 - axis] = here.cross / here.variance[axis];
  line.origin[1 - axis] = through[1 - axis] - line.direction[1 - axis] * through[axis];

  const Range range = range_on(problem, line);
  const double size = std::abs(through[axis]) + std::sqrt(here.variance[axis]);
  for (const double shift : {0.0, -0.0137, 0.0291, -0.31, 0.43, -0.83, 1.7, -4.3, 9.1}) {
    const double z = std::clamp(through[axis] + shift * size, range.lower, range.upper);
    if (!keeps_to(line, coefficients.at(line.state(z)))) return std::nullopt;
  }
  return line;
}

Case restricted(const Case& problem, const InvariantLine& line, const Point& start) {
  const int k = line.axis;
  const VectorFormula state = line.formulas();
  const Model& model = problem.model;
  Case result = problem;
  result.model = covariance_model({model.variables[k]}, {substitute(model.typed_drift[k], state)},
                                  {{{substitute(model.covariance[k][k], state)}}});
  result.model.drift[0] = substitute(model.drift[k], state);
  for (const Event& event : model.events) {
    result.model.events.push_back({substitute(event.typed_rate, state),
                                   substitute(event.rate, state),
                                   {event.change[k], 0},
                                   event.text});
  }
  for (Exit& exit : result.exits) exit.condition = substitute(exit.condition, state);
  result.domain = {range_on(problem, line), Range{}};
  if (const auto& cells = problem.grid.cells) result.grid.cells = {(*cells)[k], 0};
  result.starts = {{start[k], 0}};
  return result;
}

}  // namespace dynkin
