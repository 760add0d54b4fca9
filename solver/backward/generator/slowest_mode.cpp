#include "solver/backward/generator/slowest_mode.hpp"

#include <cmath>
#include <numeric>

#include "solver/linear/arnoldi.hpp"

namespace dynkin::backward {

namespace {

using linear::Arnoldi;

constexpr int restart_length = 30;
constexpr int most_restarts = 8;

/// Returns the sum that it divided by.
double scale_to_unit_sum(Sharing sharing, Vector& vector) {
  const double sum = sum_over_ranks(sharing, std::reduce(vector.begin(), vector.end()));
  for (double& entry : vector) entry /= sum;
  return sum;
}

Vector ritz_vector(Sharing sharing, const Vector& start, const Arnoldi::Operator& inverse,
                   double tolerance) {
  Arnoldi krylov(sharing, start);
  Eigen::VectorXd coordinates;
  for (bool growing = true; growing && krylov.size() < restart_length;) {
    growing = krylov.extend(inverse);
    coordinates = linear::dominant_vector(krylov.projection());
    growing = growing && std::abs(coordinates[krylov.size() - 1]) > tolerance / 10;
  }
  return krylov.combination(coordinates);
}

SlowestMode iterate(Sharing sharing, const Vector& start, const Arnoldi::Operator& inverse,
                    double tolerance) {
  SlowestMode mode{inverse(start), {}, 0, INFINITY};
  scale_to_unit_sum(sharing, mode.vector);
  for (int restart = 0; restart < most_restarts && !(mode.error <= tolerance); ++restart) {
    Vector found = ritz_vector(sharing, mode.vector, inverse, tolerance);
    scale_to_unit_sum(sharing, found);
    // One more solve gives the small entries their relative accuracy back.
    mode.vector = inverse(found);
    mode.decay_rate = 1 / scale_to_unit_sum(sharing, mode.vector);
    double change = 0;
    for (std::size_t i = 0; i < found.size(); ++i)
      change += found[i] = std::abs(mode.vector[i] - found[i]);
    mode.change = std::move(found);
    mode.error = 10 * sum_over_ranks(sharing, change);
  }
  return mode;
}

}  // namespace

SlowestMode quasi_stationary_mode(const Discretisation& discretisation, const LinearSystem& system,
                                  double tolerance) {
  const Vector start = discretisation.start_source(Vector(discretisation.starts.size(), 1));
  return iterate(
      discretisation.generator.sharing(), start,
      [&](const Vector& v) { return system.solve_transposed(v); }, tolerance);
}

SlowestMode survival_mode(const Generator& generator, const LinearSystem& system,
                          const Vector& distribution, double tolerance) {
  Vector start = distribution;
  for (double& entry : start) entry = entry != 0 ? 1 : 0;
  return iterate(
      generator.sharing(), start, [&](const Vector& v) { return system.solve(v); }, tolerance);
}

}  // namespace dynkin::backward
