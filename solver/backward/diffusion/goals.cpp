#include "solver/backward/diffusion/goals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/moments.hpp"
#include "solver/backward/slowest_mode.hpp"

namespace dynkin {

namespace {

constexpr double rare_steps = 1e7;
constexpr double smallest_scale = 1e-200;

/// An absolute tolerance also covers the conditional times of exits down to a probability of 0.01.
double probability_scale(const Case& problem, double probability) {
  return std::max(probability, problem.solve.relative ? smallest_scale : 0.01);
}

/// A start with scale 0 or NaN does not count.
Vector adjoint(const Discretisation& pilot, const LinearSystem& system,
               std::vector<double> scales) {
  for (double& scale : scales) scale = scale > 0 ? 1 / std::max(scale, smallest_scale) : 0;
  return system.solve_transposed(pilot.start_source(scales));
}

void add_exit_goals(const Case& problem, const Discretisation& pilot, const LinearSystem& system,
                    const Aims& aims, Appraisal& appraisal) {
  Moments moments = solve_moments(pilot, system);
  const std::vector<StartMoments> starts = moments_at_starts(pilot, moments);
  appraisal.overflow = overflows(starts);
  for (const StartMoments& start : starts)
    appraisal.may_stay.push_back(start.probability.back() > 0 ? 1 : 0);

  // `measure` gives a start's value and scale.
  const auto add = [&](Goal::Kind kind, int outcome, Vector& field, auto measure) {
    Goal goal{kind, outcome, std::move(field), {}, {}};
    std::vector<double> scales;
    for (const StartMoments& start : starts) {
      const auto [value, scale] = measure(start);
      goal.at_starts.push_back(scale > 0 ? value : NAN);
      scales.push_back(scale);
    }
    goal.weights = adjoint(pilot, system, scales);
    appraisal.goals.push_back(std::move(goal));
  };
  for (int k = 0; k < std::ssize(moments.probability) && !moments.probability[k].empty(); ++k) {
    add(Goal::Kind::probability, k, moments.probability[k], [&](const StartMoments& start) {
      const double scale = probability_scale(problem, start.probability[k]);
      return std::pair{problem.solve.relative ? std::log(scale) : start.probability[k], scale};
    });
    if (k == pilot.generator.never() || aims.finite.conditional[k] == 0) continue;
    add(Goal::Kind::conditional_time, k, moments.weighted_time[k], [&](const StartMoments& start) {
      const double time = start.weighted_time[k] / start.probability[k];
      return std::pair{std::log(time), time * probability_scale(problem, start.probability[k])};
    });
  }
  const auto if_it_leaves = [](const StartMoments& start, double moment, double unit) {
    return std::pair{std::log(moment) + std::log(unit), start.probability.back() > 0 ? 0 : moment};
  };
  if (aims.finite.mean) {
    add(Goal::Kind::mean_time, -1, moments.mean_time,
        [&](const StartMoments& start) { return if_it_leaves(start, start.mean_time, 1); });
  }
  if (aims.finite.variance) {
    add(Goal::Kind::second_moment, -1, moments.second_moment, [&](const StartMoments& start) {
      return if_it_leaves(start, start.second_moment, moments.time_unit);
    });
  }
}

/// The chance of each exit before an exponential clock rings stands in for that by a fixed time.
void add_horizon_goals(const Case& problem, const Discretisation& pilot, double horizon,
                       std::vector<Goal>& goals) {
  const Generator& generator = pilot.generator;
  const LinearSystem system(generator.matrix, LinearMethod::subtraction_free,
                            generator.on_live_rows(Vector(generator.matrix.rows(), 2 / horizon)));
  for (int k = 0; k < generator.exit_count; ++k) {
    Vector field = system.solve(generator.rates_into(k));
    std::vector<double> chances = pilot.at_starts(field, k);
    std::vector<double> scales = chances;
    for (double& scale : scales) scale = probability_scale(problem, scale);
    goals.push_back(
        {Goal::Kind::other, k, std::move(field), adjoint(pilot, system, scales), chances});
  }
}

/// The decay rate changes by pi . (dL phi) / (pi . phi), and the mean of f by about
/// pi . (dL psi), where psi is f relaxed over the time that the distribution takes to mix.
void add_quasi_stationary_goals(const Discretisation& pilot, const LinearSystem& system,
                                std::vector<Goal>& goals) {
  const Generator& generator = pilot.generator;
  const RateMatrix& matrix = generator.matrix;
  const SlowestMode mode = quasi_stationary_mode(pilot, system, 1e-4);
  const auto average = [&](const Vector& f) { return dot(Sharing::alone, mode.vector, f); };
  const auto add = [&](Vector field, double scale) {
    Vector weights = mode.vector;
    for (double& weight : weights) weight = std::abs(weight) / scale;
    goals.push_back({Goal::Kind::other,
                     -1,
                     std::move(field),
                     std::move(weights),
                     {-std::log(mode.decay_rate)}});
  };
  const Vector survival = survival_mode(generator, system, mode.vector, 1e-4).vector;
  add(survival, mode.decay_rate * average(survival));

  for (int axis = 0; axis < (pilot.nodes()[1] > 1 ? 2 : 1); ++axis) {
    Vector x(matrix.rows());
    for (int i = 0; i < matrix.rows(); ++i) x[i] = pilot.point(matrix.sites[i])[axis];
    Vector spread(matrix.rows());
    Vector squares(matrix.rows());
    const double mean = average(x);
    for (int i = 0; i < matrix.rows(); ++i) {
      squares[i] = std::pow(x[i] - mean, 2);
      for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
        spread[i] += matrix.rates[k] * std::pow(x[matrix.columns[k]] - x[i], 2);
      }
    }
    const double variance = average(squares);
    const double mixing_rate = average(spread) / (2 * variance);
    if (!std::isnormal(mixing_rate)) continue;
    const LinearSystem relaxation(matrix, LinearMethod::subtraction_free,
                                  Vector(matrix.rows(), mixing_rate));
    add(relaxation.solve(generator.on_live_rows(squares)), variance);
  }
}

}  // namespace

Vector total_rates(const RateMatrix& matrix) {
  Vector totals = matrix.leak;
  for (int i = 0; i < matrix.rows(); ++i) {
    totals[i] += std::reduce(matrix.rates.begin() + matrix.offsets[i],
                             matrix.rates.begin() + matrix.offsets[i + 1]);
  }
  return totals;
}

Appraisal appraise(const Case& problem, const Discretisation& pilot, const Aims& aims) {
  const RateMatrix& matrix = pilot.generator.matrix;
  const LinearSystem system(matrix, LinearMethod::subtraction_free);
  Appraisal appraisal;
  add_exit_goals(problem, pilot, system, aims, appraisal);
  const Vector steps = system.solve(pilot.generator.on_live_rows(total_rates(matrix)));
  appraisal.rare = largest_magnitude(Sharing::alone, pilot.at_starts(steps)) > rare_steps;
  if (appraisal.overflow) return appraisal;
  for (const double horizon : aims.horizons)
    add_horizon_goals(problem, pilot, horizon, appraisal.goals);
  if (aims.quasi_stationary) add_quasi_stationary_goals(pilot, system, appraisal.goals);
  return appraisal;
}

}  // namespace dynkin
