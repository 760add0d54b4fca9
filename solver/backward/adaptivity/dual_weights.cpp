#include "solver/backward/adaptivity/dual_weights.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/generator/moments.hpp"
#include "solver/backward/generator/slowest_mode.hpp"
#include "solver/backward/generator/stopped_system.hpp"

namespace dynkin::backward {

namespace {

double probability_scale(const Case& problem, double probability) {
  return std::max(probability, problem.solve.relative ? tuning::pilot.smallest_scale
                                                      : tuning::errors.least_resolved_probability);
}

/// The occupation G from all starts, each divided by its scale. A start with scale 0 or NaN does
/// not count.
Vector adjoint(const Discretisation& pilot, const LinearSystem& system,
               std::vector<double> scales) {
  for (double& scale : scales)
    scale = scale > 0 ? 1 / std::max(scale, tuning::pilot.smallest_scale) : 0;
  return system.solve_transposed(pilot.start_source(scales));
}

/// The expected steps, where one much shorter than the paths' spread counts by its square. Paths
/// take very many steps across the thin cells where nodes crowd, with no barrier at all.
double strides(const Discretisation& pilot, const Vector& occupation) {
  const RateMatrix& matrix = pilot.generator.matrix;
  const auto mean_of = [&](const auto& value) {
    double sum = 0;
    for (int i = 0; i < matrix.rows(); ++i) sum += std::abs(occupation[i]) * value(i);
    return sum / std::reduce(occupation.begin(), occupation.end());
  };
  PlanePoint stride{};
  for (const int axis : {0, 1}) {
    const double centre = mean_of([&](int i) { return pilot.point_of_row(i)[axis]; });
    stride[axis] = tuning::pilot.stride_share *
                   mean_of([&](int i) { return std::abs(pilot.point_of_row(i)[axis] - centre); });
  }
  double count = 0;
  for (int i = 0; i < matrix.rows(); ++i) {
    const PlanePoint from = pilot.point_of_row(i);
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const PlanePoint to = pilot.point_of_row(matrix.columns[k]);
      const double length =
          std::hypot((to[0] - from[0]) / stride[0], (to[1] - from[1]) / stride[1]);
      count += occupation[i] * matrix.rates[k] * (length < 1 ? length * length : 1);
    }
  }
  return std::isnan(count) ? INFINITY : count;
}

/// Stopping at the hub gives u - u(hub) = w - u(hub) m, where w has u's source and m is the chance
/// of not getting there. Both are small near the hub, and are solved without subtraction. This is
/// the form of derivatives/plateaus.hpp for one hub, but for a matrix that may be shifted.
class HubDeviation {
 public:
  /// Leaves goals as they are unless `duals` asks for deviations. `shift` is the goals' own.
  HubDeviation(const RateMatrix& matrix, const DualWeights& duals, Vector shift) : hub_(duals.hub) {
    if (!duals.are_deviations) return;
    shift.resize(matrix.rows());
    Vector ends = matrix.leak;
    for (int i = 0; i < matrix.rows(); ++i) ends[i] += shift[i];
    shift[hub_] = stopping_rate;
    stopped_.emplace(matrix, LinearMethod::subtraction_free, shift);
    misses_ = stopped_->solve(ends);
  }

  Goal operator()(Goal goal, const Vector& source) const {
    if (!stopped_) return goal;
    goal.offset = goal.field[hub_];
    goal.field = stopped_->solve(source);
    for (std::size_t i = 0; i < misses_.size(); ++i) goal.field[i] -= goal.offset * misses_[i];
    return goal;
  }

 private:
  int hub_;
  std::optional<LinearSystem> stopped_;
  Vector misses_;
};

/// A reward's value at a start, as a goal has it, and its scale. `k` is the first of its pair.
std::pair<double, double> reward_measure(const Case& problem, const StartMoments& start,
                                         std::size_t k, const Reward& reward) {
  const double higher = start.earned[k + 1];
  if (reward.is_earned_inside()) return {std::log(higher), higher};
  const double chance = start.probability[reward.owner];
  const double offset = start.earned[k] / chance;
  const double sd = std::sqrt(std::max(higher / chance - offset * offset, 0.0));
  const auto [of_mean, of_sd] =
      exit_point_scales(reward.centre + offset, sd, problem.solve.tolerance);
  const double weight = higher > 0 ? probability_scale(problem, chance) : 0;
  if (reward.kind == Reward::Kind::offset) return {NAN, weight * of_mean};
  return {2 * std::log(of_mean), weight * 2 * sd * of_sd};
}

/// The goals among a pilot's moments. Its arguments must outlive it.
class MomentGoals {
 public:
  MomentGoals(const Case& problem, const Discretisation& pilot, const LinearSystem& system,
              const FiniteMoments& finite, const HubDeviation& deviation)
      : problem_(problem),
        pilot_(pilot),
        system_(system),
        finite_(finite),
        deviation_(deviation),
        moments_(solve_moments(pilot, system)),
        starts_(moments_at_starts(pilot, moments_)) {}

  const std::vector<StartMoments>& starts() const { return starts_; }
  bool may_stay(const StartMoments& start) const {
    return !finite_.is_sure && start.probability.back() > 0;
  }

  std::vector<Goal> all() const {
    std::vector<Goal> goals;
    for (int k = 0; k < moments_.outcomes; ++k) {
      goals.push_back(probability(k));
      if (k != pilot_.generator.never() && finite_.conditional[k] != 0)
        goals.push_back(conditional_time(k));
    }
    if (finite_.mean) goals.push_back(mean_time());
    if (finite_.variance) goals.push_back(second_moment());
    for (int k = 0; k < std::ssize(moments_.rewards); ++k) {
      const auto is_of_pair = [k](int other) { return other / 2 == k / 2; };
      if (moments_.rewards[k].kind != Reward::Kind::size &&
          std::ranges::none_of(finite_.divergent, is_of_pair))
        goals.push_back(reward(k));
    }
    return goals;
  }

 private:
  /// For the field u with A u = source. `measure` gives a start's value and scale.
  template <class Measure>
  Goal goal_of(Goal::Kind kind, int outcome, const Vector& field, const Vector& source,
               const Measure& measure) const {
    Goal goal{kind, outcome, field, {}, {}};
    std::vector<double> scales;
    for (const StartMoments& start : starts_) {
      const auto [value, scale] = measure(start);
      goal.at_starts.push_back(scale > 0 ? value : NAN);
      scales.push_back(scale);
    }
    goal.weights = adjoint(pilot_, system_, scales);
    return deviation_(std::move(goal), source);
  }

  Goal probability(int k) const {
    const auto measure = [&](const StartMoments& start) {
      const double scale = probability_scale(problem_, start.probability[k]);
      return std::pair{problem_.solve.relative ? std::log(scale) : start.probability[k], scale};
    };
    return goal_of(Goal::Kind::probability, k, moments_.probability[k],
                   pilot_.generator.rates_into(k), measure);
  }

  Goal conditional_time(int k) const {
    const auto measure = [&](const StartMoments& start) {
      const double time = start.weighted_time[k] / start.probability[k];
      return std::pair{std::log(time), time * probability_scale(problem_, start.probability[k])};
    };
    return goal_of(Goal::Kind::conditional_time, k, moments_.weighted_time[k],
                   pilot_.generator.on_live_rows(moments_.probability[k]), measure);
  }

  /// A moment of the time counts only from the starts that leave for sure.
  std::pair<double, double> time_measure(const StartMoments& start, double moment,
                                         double unit) const {
    return {std::log(moment) + std::log(unit), may_stay(start) ? 0 : moment};
  }

  Goal mean_time() const {
    const Generator& generator = pilot_.generator;
    return goal_of(
        Goal::Kind::mean_time, -1, moments_.mean_time,
        generator.on_live_rows(Vector(generator.matrix.rows(), 1)),
        [&](const StartMoments& start) { return time_measure(start, start.mean_time, 1); });
  }

  Goal second_moment() const {
    const double unit = moments_.time_unit;
    return goal_of(
        Goal::Kind::second_moment, -1, moments_.second_moment,
        pilot_.generator.on_live_rows(moments_.mean_time, 2 / unit),
        [&](const StartMoments& start) { return time_measure(start, start.second_moment, unit); });
  }

  Goal reward(int k) const {
    const Reward& own = moments_.rewards[k];
    const Payoffs& payoffs = pilot_.payoffs;
    const bool is_endless = own.is_earned_inside() && payoffs.endless[own.owner] != 0;
    const auto measure = [&](const StartMoments& start) {
      return is_endless && may_stay(start) ? std::pair{0.0, 0.0}
                                           : reward_measure(problem_, start, k - k % 2, own);
    };
    Goal goal = goal_of(Goal::Kind::reward, k, moments_.earned[k],
                        reward_rates(reward_stages(pilot_), own), measure);
    goal.on_leaving = [own, places = Payoffs{{}, {}, payoffs.exit_point, payoffs.round_off}](
                          const Outflow& outflow) { return own.on_leaving(places, outflow); };
    return goal;
  }

  const Case& problem_;
  const Discretisation& pilot_;
  const LinearSystem& system_;
  const FiniteMoments& finite_;
  const HubDeviation& deviation_;
  Moments moments_;
  std::vector<StartMoments> starts_;
};

/// An exit's probability by a fixed time is approximated by its Laplace transform.
std::vector<Goal> horizon_weights(const Case& problem, const Discretisation& pilot,
                                  const DualWeights& duals, double horizon) {
  const Generator& generator = pilot.generator;
  const Vector shift = generator.on_live_rows(Vector(generator.matrix.rows(), 2 / horizon));
  const LinearSystem system(generator.matrix, LinearMethod::subtraction_free, shift);
  const HubDeviation deviation(generator.matrix, duals, shift);
  std::vector<Goal> goals;
  for (int k = 0; k < generator.exit_count; ++k) {
    Vector field = system.solve(generator.rates_into(k));
    std::vector<double> chances = pilot.at_starts(field, k);
    std::vector<double> scales = chances;
    for (double& scale : scales) scale = probability_scale(problem, scale);
    goals.push_back(
        deviation({Goal::Kind::other, k, std::move(field), adjoint(pilot, system, scales), chances},
                  generator.rates_into(k)));
  }
  return goals;
}

/// The decay rate changes by pi . (dL phi) / (pi . phi), and the mean of f by about
/// pi . (dL psi), where psi is f relaxed over the time that the distribution takes to mix.
std::vector<Goal> mode_weights(const Discretisation& pilot, const LinearSystem& system,
                               const HubDeviation& deviation) {
  std::vector<Goal> goals;
  const Generator& generator = pilot.generator;
  const RateMatrix& matrix = generator.matrix;
  const SlowestMode mode = quasi_stationary_mode(pilot, system, tuning::pilot.mode_tolerance);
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
  const Vector survival =
      survival_mode(generator, system, mode.vector, tuning::pilot.mode_tolerance).vector;
  add(survival, mode.decay_rate * average(survival));
  goals.back() = deviation(goals.back(), generator.on_live_rows(survival, mode.decay_rate));

  for (int axis = 0; axis < (pilot.nodes()[1] > 1 ? 2 : 1); ++axis) {
    Vector x(matrix.rows());
    for (int i = 0; i < matrix.rows(); ++i) x[i] = pilot.point_of_row(i)[axis];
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
  return goals;
}

}  // namespace

GoalFunctionals exit_goals(const Case& problem) {
  GoalFunctionals goals{{true, true, std::vector<char>(problem.exits.size(), 1)}, {}, false};
  goals.needs_adjoint = problem.solve.exit_points;
  std::vector<double> times = problem.solve.times;
  std::erase_if(times, [](double time) { return time < shortest_time; });
  if (times.empty()) return goals;
  // A horizon stands for the times within a decade of it.
  const auto [first, last] = std::ranges::minmax(times);
  goals.horizons = last > 10 * first ? std::vector{first, last} : std::vector{first};
  return goals;
}

GoalFunctionals quasi_stationary_goals(const Case& problem) {
  return {exit_goals(problem).finite, {}, true, true};
}

DualWeights dual_weights(const Case& problem, const Discretisation& pilot,
                         const GoalFunctionals& goals) {
  const Generator& generator = pilot.generator;
  const LinearSystem system(generator.matrix, LinearMethod::subtraction_free);
  DualWeights duals;
  const Vector steps = system.solve(generator.on_live_rows(generator.total_rates()));
  duals.rare = largest_magnitude(Sharing::alone, pilot.at_starts(steps)) > tuning::pilot.rare_steps;
  if (pilot.collocation || pilot.nodes()[1] > 1) {
    const Vector occupation =
        generator.on_live_rows(adjoint(pilot, system, Vector(pilot.starts.size(), 1)));
    duals.hub = static_cast<int>(std::ranges::max_element(occupation) - occupation.begin());
    if (duals.rare && pilot.differences)
      duals.rare = strides(pilot, occupation) > tuning::pilot.rare_strides;
    duals.are_deviations = duals.rare;
  }
  const HubDeviation deviation(generator.matrix, duals, {});
  const MomentGoals moments(problem, pilot, system, goals.finite, deviation);
  duals.goals = moments.all();
  duals.overflow = overflows(moments.starts());
  for (const StartMoments& start : moments.starts())
    duals.may_stay.push_back(moments.may_stay(start) ? 1 : 0);
  if (duals.overflow) return duals;
  for (const double horizon : goals.horizons)
    std::ranges::move(horizon_weights(problem, pilot, duals, horizon),
                      std::back_inserter(duals.goals));
  if (goals.quasi_stationary)
    std::ranges::move(mode_weights(pilot, system, deviation), std::back_inserter(duals.goals));
  return duals;
}

}  // namespace dynkin::backward
