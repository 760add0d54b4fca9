#include "solver/flow/flow.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace dynkin::flow {

namespace {

State suggested_scale(const Case& problem) {
  State scale = State::zero(problem.model.dimension());
  for (int i = 0; i < scale.dimension(); ++i) {
    for (const State& start : problem.starts) scale[i] = std::max(scale[i], std::abs(start[i]));
    for (const double side : {problem.domain[i].lower, problem.domain[i].upper}) {
      if (scale[i] == 0 && std::isfinite(side)) scale[i] = std::abs(side);
    }
  }
  const double largest = std::ranges::max(scale);
  for (double& size : scale) {
    if (size == 0) size = largest > 0 ? largest : 1;
  }
  return scale;
}

/// Row by row.
Tape jacobian_tape(const VectorFormula& drift) {
  std::vector<Expression> entries;
  for (const Expression& component : drift) {
    for (int j = 0; j < std::ssize(drift); ++j) entries.push_back(derivative(component, j));
  }
  return Tape(entries);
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
    : drift_(drift),
      domain_(problem.domain),
      scale_(suggested_scale(problem)),
      velocity_(drift),
      jacobian_(jacobian_tape(drift)),
      first_exit_(first_exit_tape(problem.exits)) {}

State Flow::size_at(const State& point) const {
  State size = point;
  for (int i = 0; i < dimension(); ++i) {
    size[i] = std::abs(point[i]) + 1e-4 * std::min(scale_[i], 1.0);
  }
  return size;
}

double Flow::remoteness(const State& point) const {
  double largest = 0;
  for (int i = 0; i < dimension(); ++i) {
    largest = std::max(largest, std::abs(point[i]) / scale_[i]);
  }
  return largest;
}

bool Flow::is_still() const {
  return std::ranges::all_of(drift_, [](const Expression& b) { return b.is(0); });
}

State Flow::velocity(const State& point) const {
  State result = State::zero(dimension());
  velocity_.evaluate(clamped(point), result);
  return result;
}

std::vector<double> Flow::velocities(std::span<const double> coordinates) const {
  std::vector<double> result(coordinates.size());
  velocity_.evaluate_block(coordinates.size() / dimension(), coordinates, result);
  return result;
}

Matrix Flow::jacobian(const State& point) const {
  // A rate max(r, 0) has a kink on the side where r vanishes, and the branch outside is flat.
  const int n = dimension();
  State within = clamped(point);
  for (int i = 0; i < n; ++i) {
    if (within[i] == domain_[i].lower || within[i] == domain_[i].upper) {
      within = displaced(within, i, within[i] == 0 ? 1e-30 : 1e-15);
    }
  }
  std::array<double, most_variables * most_variables> entries;
  jacobian_.evaluate(within, entries);
  Matrix rows(n);
  for (int i = 0; i < n; ++i) rows[i] = State(std::span(entries).subspan(i * n, n));
  return rows;
}

State Flow::displaced(State point, int axis, double fraction) const {
  const double step = fraction * size_at(point)[axis];
  point[axis] += point[axis] + step < domain_[axis].upper ? step : -step;
  return point;
}

std::optional<int> Flow::exit_at(const State& point) const {
  double index = -1;
  first_exit_.evaluate(point, {&index, 1});
  return index < 0 ? std::nullopt : std::optional(static_cast<int>(index));
}

}  // namespace dynkin::flow
