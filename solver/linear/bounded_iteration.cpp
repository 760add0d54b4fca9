#include "solver/linear/bounded_iteration.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "solver/linear/krylov_correction.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

namespace {

/// The rounding error of a row's residual, relative to its total rate times its entry.
constexpr double residual_round_off = 5e-16;
/// A supersolution is accepted when it misses its equation by this share at most.
constexpr double supersolution_miss = 0.5;
/// New weights are made when the bound is this far below the present ones.
constexpr double gain_per_weighting = 1e-8;
/// A run reduces a mean over the rows, which may be this far below the worst row.
constexpr double mean_to_worst = 1e-3;
constexpr double least_weight = 1e-290;
constexpr int most_passes = 200;

/// Infinite if the value is NaN.
double larger_of(double largest, double value) {
  if (value <= largest) return largest;
  return std::isnan(value) ? INFINITY : value;
}

/// Of values that are not negative. Infinite if any is NaN.
template <class Value>
double largest_of(Sharing sharing, std::size_t rows, const Value& value_at) {
  double largest = 0;
  for (std::size_t i = 0; i < rows; ++i) largest = larger_of(largest, value_at(i));
  if (is_distributed(sharing)) ranks::maximum({&largest, 1});
  return largest;
}

double floor_for(const Accuracy& accuracy, Sharing sharing, const Vector& x, bool has_exact_zeros) {
  double floor = largest_magnitude(sharing, x);
  for (const double goal : accuracy.goals ? accuracy.goals(x) : Vector{}) {
    if (goal != 0 || !has_exact_zeros) floor = std::min(floor, std::abs(goal));
  }
  return std::max(std::clamp(floor, accuracy.least, accuracy.most), least_weight);
}

}  // namespace

BoundedIteration::BoundedIteration(const SplitMatrix& split, std::span<const double> shift,
                                   std::span<const int> pinned)
    : factors_(split, shift, pinned) {}

BoundedIteration::Iterate BoundedIteration::measured(Vector x, const Equation& equation) const {
  Vector r = factors_.residual(equation.source, x, equation.direction);
  const std::span<const double> w = equation.weights;
  std::array<double, 3> largest{};
  auto& [size, delta, at_zeros] = largest;
  for (std::size_t i = 0; i < x.size(); ++i) {
    size = larger_of(size, std::abs(x[i]) / w[i]);
    delta = larger_of(delta, std::abs(r[i]) / totals()[i] / w[i]);
    if (x[i] == 0) at_zeros = larger_of(at_zeros, std::abs(r[i]));
  }
  if (is_distributed(factors_.sharing())) ranks::maximum(largest);
  const double round_off = residual_round_off * size;
  // If every row at 0 has no residual, then none of them leads to the source.
  const bool has_exact_zeros = at_zeros == 0;
  return {std::move(x), delta + round_off, round_off, has_exact_zeros, true, std::move(r)};
}

/// One run towards `delta`, and a second if that gains little; then more, while each comes much
/// nearer than the last. No run is kept that does harm.
BoundedIteration::Iterate BoundedIteration::improved(Iterate iterate, const Equation& equation,
                                                     double delta) const {
  const double before = iterate.delta;
  double reduction = std::min(0.3 * delta / before, 0.1);
  KrylovMethod method = KrylovMethod::quick;
  for (double last = INFINITY;;) {
    if (!std::exchange(iterate.has_residual, false))
      iterate.residual = factors_.residual(equation.source, iterate.x, equation.direction);
    auto [x, has_converged] =
        krylov_correction(factors_, std::move(iterate.residual), equation.weights,
                          equation.direction, reduction, method);
    std::ranges::transform(x, iterate.x, x.begin(), std::plus{});
    Iterate next = measured(std::move(x), equation);
    const double reached = next.delta;
    if (reached < iterate.delta) iterate = std::move(next);
    if (iterate.delta < std::max(before / 2, 10 * iterate.round_off)) break;
    const bool is_first = std::isinf(last);
    if (!is_first && !(has_converged && reached < last / 10)) break;
    last = std::min(reached, std::numeric_limits<double>::max());
    if (has_converged) reduction *= std::min(mean_to_worst, before / reached / 10);
    if (!has_converged) method = KrylovMethod::steady;
  }
  return iterate;
}

std::optional<Vector> BoundedIteration::supersolution(const Vector& weights,
                                                      Direction direction) const {
  Vector source = weights;
  std::ranges::transform(source, totals(), source.begin(), std::multiplies{});
  const Equation equation{source, weights, direction};
  Iterate z{Vector(weights.size()), 1};
  while (z.delta > supersolution_miss) {
    const double before = z.delta;
    z = improved(std::move(z), equation, 10 * mean_to_worst);
    if (!(z.delta < 0.9 * before)) return std::nullopt;
  }
  for (double& entry : z.x) entry /= 1 - z.delta;
  return std::move(z.x);
}

const std::optional<Vector>& BoundedIteration::plain_supersolution(Direction direction) const {
  auto& plain = plain_[static_cast<int>(direction)];
  return plain ? *plain : plain.emplace(supersolution(Vector(totals().size(), 1), direction));
}

double BoundedIteration::most_jumps() const {
  const std::optional<Vector>& z = plain_supersolution(Direction::backward);
  return z ? largest_magnitude(factors_.sharing(), *z) : INFINITY;
}

Vector BoundedIteration::solve_roughly(Vector source, Direction direction, double reduction) const {
  return krylov_correction(factors_, std::move(source), Vector(totals().size(), 1), direction,
                           reduction, KrylovMethod::quick)
      .values;
}

BoundedSolution BoundedIteration::solve(std::span<const double> source, Direction direction,
                                        const Accuracy& accuracy, Vector guess) const {
  const Sharing sharing = factors_.sharing();
  const std::size_t rows = source.size();
  if (largest_magnitude(sharing, source) == 0) return {Vector(rows), 0, 0, true};
  if (guess.empty()) guess = factors_.approximate({source.begin(), source.end()}, direction);
  const std::optional<Vector>& plain = plain_supersolution(direction);
  if (!plain) return {std::move(guess)};

  Vector weights(rows, 1);
  std::optional<Vector> weighted;
  Iterate now = measured(std::move(guess), {source, weights, direction});
  bool has_stalled = false;
  for (int pass = 0;; ++pass) {
    const Vector& z = weighted ? *weighted : *plain;
    const auto largest = [&](const auto& value_at) { return largest_of(sharing, rows, value_at); };
    const double floor = floor_for(accuracy, sharing, now.x, now.has_exact_zeros);
    const double error =
        largest([&](std::size_t i) { return now.delta * z[i] / (std::abs(now.x[i]) + floor); });
    const auto result = [&] {
      return BoundedSolution{std::move(now.x), error, floor, now.has_exact_zeros};
    };
    if (error <= accuracy.aim || pass == most_passes) return result();

    // Go on with these weights to the aim if round-off allows, or until new ones are worth making.
    double delta = now.delta * accuracy.aim / error;
    if (delta < 3 * now.round_off) {
      const double jumps = largest([&](std::size_t i) { return z[i] / weights[i]; });
      const double size = now.round_off / residual_round_off;
      delta =
          std::max(3 * now.round_off, size * std::min(gain_per_weighting, accuracy.aim) / jumps);
    }
    if (!has_stalled && now.delta > delta) {
      const double before = now.delta;
      now = improved(std::move(now), {source, weights, direction}, delta);
      has_stalled = !(now.delta < before / 2) && now.delta > delta;
      continue;
    }

    Vector next(rows);
    for (std::size_t i = 0; i < rows; ++i) next[i] = std::abs(now.x[i]) + now.delta * z[i] + floor;
    const double reshaping = largest([&](std::size_t i) { return weights[i] / next[i]; }) *
                             largest([&](std::size_t i) { return next[i] / weights[i]; });
    std::optional<Vector> proof = reshaping > 4 ? supersolution(next, direction) : std::nullopt;
    if (!proof) return result();
    weights = std::move(next);
    weighted = std::move(proof);
    now = measured(std::move(now.x), {source, weights, direction});
    has_stalled = false;
  }
}

}  // namespace dynkin::linear
