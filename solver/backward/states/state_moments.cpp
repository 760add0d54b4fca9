#include "solver/backward/states/state_moments.hpp"

#include <algorithm>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/generator/moments.hpp"

namespace dynkin::backward {

namespace {

constexpr double resolved_probability = tuning::errors.least_resolved_probability;
/// Enough for what is only an error bound.
constexpr double loss_accuracy = 0.03;
constexpr double far_time_ratio = 3;
/// Where fewer paths than this are kept, their mean is not resolved.
constexpr double least_kept = 0.1;

Vector not_negative(Vector values) {
  for (double& value : values) value = std::max(value, 0.0);
  return values;
}

/// The error of a field is within relative field + absolute + per_time (the time to any outcome).
struct FieldError {
  double relative = 0;
  double absolute = 0;
  double per_time = 0;

  FieldError(const BoundedSolution& source, const BoundedSolution& solution)
      : relative(source.error + solution.error),
        absolute(solution.error * solution.floor),
        per_time(source.error * source.floor) {}
};

class MomentSolver {
 public:
  MomentSolver(StateLevel& level, const MomentAims& aims)
      : level_(level), mesh_(level.discretisation()), aims_(aims) {
    moments_.starts.resize(mesh_.starts.size());
    moments_.mean_time.resize(level.generator().matrix.rows());
  }

  StateMoments solve() && {
    for (int outcome = 0; outcome <= level_.lost(); ++outcome) solve_outcome(outcome);
    moments_.time_unit =
        std::max(largest_magnitude(Sharing::all_ranks, moments_.mean_time), shortest_time);
    const BoundedSolution second = level_.solve(
        level_.generator().on_live_rows(moments_.mean_time, 2 / moments_.time_unit),
        Direction::backward, {aims_.solve, [&](const Vector& x) { return mesh_.at_starts(x); }});
    moments_.solve_error = std::max(moments_.solve_error, second.error);
    moments_.second_moment = second.values;
    moments_.far_time = far_time_ratio * largest_given_kept(moments_.mean_time);
    moments_.far_stay += moments_.far_time;
    moments_.far_second_moment =
        far_time_ratio * far_time_ratio * largest_given_kept(second.values);
    const std::vector<double> seconds = mesh_.at_starts(second.values);
    for (std::size_t s = 0; s < seconds.size(); ++s)
      moments_.starts[s] =
          with_times(moments_.starts[s], {seconds[s], second.error_of(seconds[s])});
    return std::move(moments_);
  }

 private:
  void solve_outcome(int outcome) {
    const Generator& generator = level_.generator();
    const bool is_exit = outcome < generator.exit_count;
    const bool is_bound = outcome == level_.lost() && !aims_.escapes;
    const double least = is_bound ? aims_.loss : aims_.relative ? 0 : resolved_probability;
    BoundedSolution chance =
        level_.solve(generator.rates_into(outcome), Direction::backward,
                     {is_bound ? loss_accuracy : aims_.solve,
                      [&](const Vector& x) { return mesh_.at_starts(x, outcome); }, least},
                     guess_for(outcome));
    chance.values = not_negative(std::move(chance.values));
    const std::vector<double> chances = mesh_.at_starts(chance.values, outcome);

    // The time of an outcome that is too unlikely to resolve needs fewer digits.
    const auto goals = [&](const Vector& x) {
      std::vector<double> times = mesh_.at_starts(x);
      for (std::size_t s = 0; s < times.size(); ++s) {
        if (chances[s] < least) times[s] = times[s] > 0 ? times[s] * least / chances[s] : INFINITY;
      }
      return times;
    };
    BoundedSolution time = level_.solve(generator.on_live_rows(chance.values), Direction::backward,
                                        {is_exit ? aims_.solve : loss_accuracy, goals});
    time.values = not_negative(std::move(time.values));
    const std::vector<double> times = mesh_.at_starts(time.values);
    for (std::size_t s = 0; s < times.size(); ++s) {
      moments_.starts[s].probability.push_back({chances[s], chance.error_of(chances[s])});
      moments_.starts[s].weighted_time.push_back({times[s]});
    }
    errors_.emplace_back(chance, time);
    moments_.probability.push_back(std::move(chance.values));
    if (!is_exit) {
      moments_.far_stay += far_time_ratio * largest_magnitude(Sharing::all_ranks, time.values);
      return;
    }
    moments_.solve_error = std::max({moments_.solve_error, chance.error, time.error});
    moments_.least_resolved = std::max(moments_.least_resolved, chance.error * chance.floor);
    std::ranges::transform(moments_.mean_time, time.values, moments_.mean_time.begin(),
                           std::plus{});
    moments_.weighted_time.push_back(std::move(time.values));
  }

  double largest_given_kept(Vector field) const {
    const Vector& lost = moments_.probability.back();
    for (std::size_t i = 0; i < field.size(); ++i) field[i] /= std::max(1 - lost[i], least_kept);
    return largest_magnitude(Sharing::all_ranks, field);
  }

  /// The last exit takes about what the others leave. Such a guess has no relative accuracy.
  Vector guess_for(int outcome) const {
    const Generator& generator = level_.generator();
    if (outcome + 1 != generator.exit_count || aims_.relative || aims_.escapes ||
        generator.reaches(generator.never()) || mesh_.method != LinearMethod::bounded_iteration)
      return {};
    Vector rest(generator.matrix.rows(), 1);
    for (const Vector& other : moments_.probability)
      std::ranges::transform(rest, other, rest.begin(), std::minus{});
    return rest;
  }

  /// Each solve passes on the error of its source.
  BoundedStart with_times(BoundedStart start, Estimate second) const {
    const double stay = start.stay();
    for (std::size_t k = 0; k < errors_.size(); ++k) {
      const auto [relative, absolute, per_time] = errors_[k];
      Estimate& time = start.weighted_time[k];
      time.error = relative * time.value + absolute + per_time * stay;
      if (k >= moments_.weighted_time.size()) continue;
      start.mean_time.value += time.value;
      start.mean_time.error += time.error;
      second.error +=
          (relative + per_time) * second.value + 2 * absolute * (stay / moments_.time_unit);
    }
    start.second_moment = second;
    return start;
  }

  StateLevel& level_;
  const Discretisation& mesh_;
  const MomentAims& aims_;
  StateMoments moments_;
  std::vector<FieldError> errors_;  // of each outcome's weighted time
};

double upper_end(const Estimate& estimate) { return estimate.value + estimate.error; }

/// What the lost paths may add to each moment.
struct Shortfall {
  double probability = 0;
  double time = 0;
  double second_moment = 0;
};

Shortfall shortfall_at(const StateMoments& moments, const BoundedStart& start,
                       const std::optional<Escape>& escape) {
  const double lost = start.lost(escape);
  if (lost == 0) return {};
  const double before = escape ? 0 : upper_end(start.weighted_time.back());
  // (a + b)^2 <= 2 a^2 + 2 b^2, with the time a before the loss taken as exponential.
  return {
      lost, before + lost * moments.far_time,
      4 * (before / lost) * (before / moments.time_unit) + 2 * lost * moments.far_second_moment};
}

}  // namespace

double BoundedStart::stay() const {
  double sum = 0;
  for (const Estimate& time : weighted_time) sum += time.value;
  return sum;
}

double BoundedStart::lost(const std::optional<Escape>& escape) const {
  return escape ? escape->in_doubt : upper_end(probability.back());
}

StateMoments solve_state_moments(StateLevel& level, const MomentAims& aims) {
  return MomentSolver(level, aims).solve();
}

StartOutcome state_outcome(const StateMoments& moments, const BoundedStart& start,
                           const std::vector<char>& may_hold, const std::optional<Escape>& escape) {
  const std::size_t exits = moments.weighted_time.size();
  const Shortfall missing = may_hold.empty() ? Shortfall{} : shortfall_at(moments, start, escape);
  // The lost paths are taken to end like the others, which keeps within the bounds.
  const Estimate lost = start.probability.back();
  const double kept = escape || lost.value > 0.5 ? 1 : 1 - lost.value;
  StartOutcome outcome;
  for (std::size_t k = 0; k < exits; ++k) {
    const Shortfall own = k < may_hold.size() && may_hold[k] != 0 ? missing : Shortfall{};
    const auto [chance, chance_error] = start.probability[k];
    const auto [time, time_error] = start.weighted_time[k];
    const double mean = time / chance;
    outcome.exits.push_back(
        {{chance / kept, chance_error + own.probability},
         {mean,
          (time_error + mean * chance_error + std::max(own.time, mean * own.probability)) / chance},
         {}});
  }
  Estimate never = start.probability[exits];
  if (escape) never = {never.value + lost.value, never.error + lost.error};
  if (upper_end(never) > 0) {
    outcome.never = {never.value / kept, never.error + missing.probability};
    outcome.mean_time = outcome.sd_time = {INFINITY};
    return outcome;
  }
  const double mean = start.mean_time.value / kept;
  outcome.mean_time = {mean, start.mean_time.error + missing.time};
  const double sd = standard_deviation(mean, start.second_moment.value / kept, moments.time_unit);
  const double variance_error = start.second_moment.error + missing.second_moment +
                                2 * (mean / moments.time_unit) * outcome.mean_time.error;
  outcome.sd_time = {sd, std::min(variance_error * (moments.time_unit / sd),
                                  std::sqrt(variance_error) * std::sqrt(moments.time_unit))};
  return outcome;
}

}  // namespace dynkin::backward
