#include "solver/flow/flow.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin {

namespace {

Point suggested_scale(const Case& problem) {
  Point scale{};
  for (int i = 0; i < 2; ++i) {
    for (const Point& start : problem.starts) scale[i] = std::max(scale[i], std::abs(start[i]));
    for (const double side : {problem.domain[i].lower, problem.domain[i].upper}) {
      if (scale[i] == 0 && std::isfinite(side)) scale[i] = std::abs(side);
    }
  }
  const double larger = std::max(scale[0], scale[1]);
  for (double& size : scale) {
    if (size == 0) size = larger > 0 ? larger : 1;
  }
  return scale;
}

Tape jacobian_tape(const VectorFormula& b) {
  return Tape(std::array{derivative(b[0], 0), derivative(b[0], 1), derivative(b[1], 0),
                         derivative(b[1], 1)});
}

/// The index of the first exit that holds, or -1.
Tape first_exit_tape(const std::vector<Exit>& exits) {
  Expression index = -1;
  for (std::size_t k = exits.size(); k-- > 0;) {
    index = Expression::make(Op::select, exits[k].condition, static_cast<double>(k), index);
  }
  return Tape({&index, 1});
}

}  // namespace

Flow::Flow(const Case& problem, const VectorFormula& drift)
    : dimension_(problem.model.dimension()),
      domain_(problem.domain),
      scale_(suggested_scale(problem)),
      still_(drift[0].is(0) && drift[1].is(0)),
      velocity_(drift),
      jacobian_(jacobian_tape(drift)),
      first_exit_(first_exit_tape(problem.exits)) {}

Point Flow::size_at(const Point& point) const {
  const auto size = [&](int i) { return std::abs(point[i]) + 1e-4 * std::min(scale_[i], 1.0); };
  return {size(0), size(1)};
}

Point Flow::velocity(const Point& point) const {
  Point result{};
  velocity_.evaluate(clamped(point), result);
  return result;
}

std::vector<double> Flow::velocities(std::span<const double> coordinates) const {
  std::vector<double> result(coordinates.size());
  velocity_.evaluate_block(coordinates.size() / 2, coordinates, result);
  return result;
}

Matrix2 Flow::jacobian(const Point& point) const {
  // A rate max(r, 0) has a kink on the side where r vanishes, and the branch outside is flat.
  Point within = clamped(point);
  for (int i = 0; i < dimension_; ++i) {
    if (within[i] == domain_[i].lower || within[i] == domain_[i].upper) {
      within = displaced(within, i, within[i] == 0 ? 1e-30 : 1e-15);
    }
  }
  std::array<double, 4> entries{};
  jacobian_.evaluate(within, entries);
  return {{{entries[0], entries[1]}, {entries[2], entries[3]}}};
}

Point Flow::clamped(Point point) const {
  for (int i = 0; i < 2; ++i) point[i] = std::clamp(point[i], domain_[i].lower, domain_[i].upper);
  return point;
}

Point Flow::displaced(Point point, int axis, double fraction) const {
  const double step = fraction * size_at(point)[axis];
  point[axis] += point[axis] + step < domain_[axis].upper ? step : -step;
  return point;
}

std::optional<int> Flow::exit_at(const Point& point) const {
  double index = -1;
  first_exit_.evaluate(point, {&index, 1});
  return index < 0 ? std::nullopt : std::optional(static_cast<int>(index));
}

}  // namespace dynkin
