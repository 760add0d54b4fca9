#include "solver/backward/states/uniformisation.hpp"

#include <algorithm>
#include <cmath>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/split_matrix.hpp"

namespace dynkin::backward {

namespace {

/// Links times products: some minutes.
constexpr double most_uniformised_work = 2e11;
/// Keeps the diagonal of P from cancelling.
constexpr double rate_margin = 1.02;
/// The series ends when its tail is below this share of the sum, or underflows.
constexpr double series_tail = 1e-13;

double poisson_mass(double count, double mean) {
  if (mean == 0) return count == 0 ? 1 : 0;
  return std::exp(count * std::log(mean) - mean - std::lgamma(count + 1));
}

/// A bound on the mass beyond `count`, by a geometric series.
double poisson_tail(double count, double mean) {
  return count > mean ? poisson_mass(count, mean) * mean / (count + 1 - mean) : 1;
}

}  // namespace

std::optional<std::vector<std::vector<Estimate>>> uniformised(const Discretisation& discretisation,
                                                              int outcome,
                                                              std::span<const double> times) {
  const Generator& generator = discretisation.generator;
  const Vector totals = generator.total_rates();
  const double rate = rate_margin * largest_magnitude(generator.sharing(), totals);
  const double links = sum_over_ranks(generator.sharing(), generator.matrix.offsets.back());
  if (rate * std::ranges::max(times) * links > most_uniformised_work) return std::nullopt;

  const linear::SplitMatrix split(generator.matrix);
  const Vector source = generator.on_live_rows(generator.rates_into(outcome));
  std::vector sums(times.size(), std::vector<Estimate>(discretisation.starts.size(), {0, 0}));
  Vector u(totals.size());
  for (double n = 0;; ++n) {
    linear::checkpoint();
    const std::vector<double> values = discretisation.at_starts(u, outcome);
    bool has_converged = true;
    for (std::size_t t = 0; t < times.size(); ++t) {
      const double mass = poisson_mass(n, rate * times[t]);
      const double tail = poisson_tail(n, rate * times[t]);
      // Each product rounds once, and the exponent of the mass has terms of size n log n.
      const double round_off = 1e-15 * (n + 1) * std::log(n + 3);
      for (std::size_t s = 0; s < values.size(); ++s) {
        Estimate& sum = sums[t][s];
        sum.value += mass * values[s];
        sum.error = tail + round_off * sum.value;
        has_converged = has_converged && tail <= series_tail * sum.value;
      }
    }
    if (has_converged) return sums;
    const Vector moved = split.links_times(u, linear::Direction::backward);
    for (std::size_t i = 0; i < u.size(); ++i)
      u[i] = ((rate - totals[i]) * u[i] + moved[i] + source[i]) / rate;
  }
}

}  // namespace dynkin::backward
