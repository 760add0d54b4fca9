#include "models/geometry/level_set.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/vectors.hpp"

namespace dynkin::geometry {

namespace {

/// Newton's iteration, given the correction to subtract at each point.
template <class Correction>
std::optional<State> newton_from(const State& seed, const Correction& correction_at) {
  constexpr int most_iterations = 100;
  constexpr double converged = 1e-13;
  constexpr double round_off_floor = 1e-6;  // short steps that no longer shrink are round-off
  State point = seed;
  double last_length = INFINITY;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const State correction = correction_at(point);
    point = moved(point, correction, -1);
    const double size = distance(point, seed) + norm(point);
    if (!std::isfinite(size)) break;
    const double length = norm(correction);
    if (length <= (length < last_length ? converged : round_off_floor) * size) return point;
    last_length = length;
  }
  return std::nullopt;
}

/// The shortest vector along which a level with this gradient rises by `rise`.
State shortest_step(const State& gradient, double rise) {
  return scaled(gradient, rise / dot(gradient, gradient));
}

}  // namespace

LevelSet::LevelSet(Expression level, int dimension)
    : level_(std::move(level)), value_({&level_, 1}) {
  VectorFormula tangent{level_};
  VectorFormula hessian;
  for (int i = 0; i < dimension; ++i) {
    gradient_.push_back(derivative(level_, i));
    tangent.push_back(gradient_[i]);
    for (int j = 0; j <= i; ++j) hessian.push_back(derivative(gradient_[j], i));
  }
  is_flat_ = std::ranges::all_of(gradient_, &Expression::is_constant);
  tangent_ = Tape(tangent);
  hessian_ = Tape(hessian);
}

double LevelSet::value(std::span<const double> point) const {
  double result = 0;
  value_.evaluate(point, {&result, 1});
  return result;
}

LevelSet::Tangent LevelSet::tangent(std::span<const double> point) const {
  std::array<double, most_variables + 1> values{};
  tangent_.evaluate(point, values);
  return {values[0], State(std::span(values).subspan(1, gradient_.size()))};
}

std::vector<State> LevelSet::hessian(std::span<const double> point) const {
  const int dimension = static_cast<int>(gradient_.size());
  std::vector<double> triangle(hessian_.output_count());
  hessian_.evaluate(point, triangle);
  std::vector<State> rows(dimension, State::zero(dimension));
  auto entry = triangle.begin();
  for (int i = 0; i < dimension; ++i) {
    for (int j = 0; j <= i; ++j) rows[i][j] = rows[j][i] = *entry++;
  }
  return rows;
}

std::optional<State> projection(const LevelSet& surface, const State& seed, double height) {
  return newton_from(seed, [&](const State& point) {
    const auto [value, gradient] = surface.tangent(point);
    return shortest_step(gradient, value - height);
  });
}

std::optional<State> intersection(const LevelSet& first, const LevelSet& second, const State& seed,
                                  double first_height, double second_height) {
  // Taken first, a side of a box is met exactly.
  if (only_variable(second.formula()) && !only_variable(first.formula()))
    return intersection(second, first, seed, second_height, first_height);
  return newton_from(seed, [&](const State& point) {
    constexpr double least_angle = 1e-14;
    const auto [f, f_gradient] = first.tangent(point);
    const auto [g, g_gradient] = second.tangent(point);
    const State onto_first = shortest_step(f_gradient, f - first_height);
    const State along_first =
        moved(g_gradient, shortest_step(f_gradient, dot(f_gradient, g_gradient)), -1);
    const bool are_parallel = norm(along_first) <= least_angle * norm(g_gradient);
    const double rest = are_parallel ? NAN : g - second_height - dot(g_gradient, onto_first);
    return moved(onto_first, shortest_step(along_first, rest), 1);
  });
}

}  // namespace dynkin::geometry
