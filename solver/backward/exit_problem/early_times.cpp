#include "solver/backward/exit_problem/early_times.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::backward {

namespace {

/// Values of s t. The best is about -ln F, and one within a factor of 2 loses few digits.
constexpr std::array tilts{1.0, 4.0, 12.0, 30.0, 60.0, 120.0, 240.0};
/// The plain solution stands if it misses its aim by less than this factor.
constexpr double allowed_miss = 10;
/// A relative change above this says nothing of the error.
constexpr double least_accuracy = 1e-4;

LinearSystem shifted_system(const Discretisation& discretisation, double shift) {
  const RateMatrix& matrix = discretisation.generator.matrix;
  return {matrix, discretisation.method, Vector(matrix.rows(), shift)};
}

struct TransformBound {
  double tilt = 0;
  double probability = INFINITY;  // exp(s t) u_s at the start
  Vector field{};                 // u_s, and no smaller than there
};

TransformBound sharpest_bound(const Discretisation& discretisation, int exit, double time,
                              std::size_t start) {
  const Generator& generator = discretisation.generator;
  const Vector rates = generator.on_live_rows(generator.rates_into(exit));
  TransformBound best;
  for (const double tilt : tilts) {
    Vector field = shifted_system(discretisation, tilt / time).solve(rates);
    const double at_start = discretisation.at_starts(field)[start];
    if (!std::isnormal(at_start) || at_start < 0 || std::exp(tilt) * at_start > best.probability)
      break;
    for (double& value : field) value = std::max(std::abs(value), at_start);
    best = {tilt, std::exp(tilt) * at_start, std::move(field)};
  }
  return best;
}

/// A space that has not found the first digits can stand still, so then only the bound is known.
Estimate weighted_probability(const Discretisation& discretisation, int exit, double time,
                              std::size_t start, const SolveSettings& settings) {
  const TransformBound bound = sharpest_bound(discretisation, exit, time, start);
  if (bound.tilt == 0) return {0, INFINITY};
  const Estimate unknown{bound.probability / 2, bound.probability / 2};
  if (bound.tilt == tilts.back()) return unknown;
  const double end =
      std::min(time, window_shift(bound.tilt / time));  // its s is at least the tilt's
  const Estimate found =
      solve_weighted(discretisation, shifted_system(discretisation, window_shift(end)), exit, end,
                     time, {bound.field, start}, settings);
  const bool has_digits = found.error < least_accuracy * found.value;
  return has_digits && found.value <= bound.probability ? found : unknown;
}

}  // namespace

std::vector<Estimate> with_relative_accuracy(std::vector<Estimate> found,
                                             const Discretisation& discretisation, int exit,
                                             double time, const SolveSettings& settings) {
  const double allowed = allowed_miss * window_tolerance(settings);
  for (std::size_t s = 0; s < found.size(); ++s) {
    const double size = std::abs(found[s].value);
    if (found[s].error <= std::min(allowed, least_accuracy) * size) continue;
    const Estimate again = weighted_probability(discretisation, exit, time, s, settings);
    const bool had_digits = found[s].error < least_accuracy * size;
    if (had_digits ? again.error < found[s].error : std::isfinite(again.error)) found[s] = again;
  }
  return found;
}

}  // namespace dynkin::backward
