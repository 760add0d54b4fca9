#include "solver/backward/adaptivity/stopping.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"

namespace dynkin::backward {

namespace {

bool gains_too_slowly(const Discretisation& last, std::span<const LevelRecord> history,
                      double tolerance) {
  const auto& limits = tuning::stopping;
  if (last.is_whole_lattice() || std::ssize(history) < 2 * limits.gain_levels) return false;
  if (static_cast<double>(last.unknowns() * last.order().value_or(1)) < limits.dear_level)
    return false;
  double best_before = INFINITY;
  for (const LevelRecord& level : history.first(history.size() - limits.gain_levels))
    best_before = std::min(best_before, level.error.total);
  const double error = history.back().error.total;
  const double gain = std::max(best_before / error, 1.0);
  return gain < limits.useful_gain && error > limits.hoped_gain * gain * tolerance;
}

/// Whether quantities that a fixed error does not hold back are still on their way to the
/// tolerance.
bool others_still_gain(std::span<const LevelRecord> history, double tolerance) {
  const double left = history.back().error.reducible;
  return left > tolerance && history.size() > 1 &&
         left < history[history.size() - 2].error.reducible;
}

}  // namespace

std::optional<StopReason> StoppingCriterion::reason_to_stop(
    const MeshLevel& last, std::span<const LevelRecord> history) const {
  if (!tolerance) return std::nullopt;
  const ScaledError& error = history.back().error;
  if (error.total <= *tolerance) return StopReason::tolerance_met;
  if (last.is_last) return StopReason::fixed_error;
  if (error.fixed > *tolerance && error.is_mostly_fixed() &&
      !others_still_gain(history, *tolerance))
    return StopReason::fixed_error;
  if (seconds_of_next_level(history) > linear::seconds_until(deadline))
    return StopReason::out_of_time;
  if (needs_steady_gain && gains_too_slowly(last.discretisation, history, *tolerance))
    return StopReason::too_slow;
  return std::nullopt;
}

double scaled(double amount, const QuantityOfInterest& quantity) {
  const double share = amount == 0 ? 0 : std::abs(amount / quantity.scale);
  return std::isnan(share) ? INFINITY : share;
}

double seconds_of_next_level(std::span<const LevelRecord> history) {
  const auto& limits = tuning::stopping;
  // Over two steps, since only some levels pay for a new grading.
  const std::size_t steps = std::min<std::size_t>(history.size() - 1, 2);
  const double last = history.back().seconds;
  const double before = history[history.size() - 1 - steps].seconds;
  const double growth = steps > 0 ? std::pow(last / before, 1 / static_cast<double>(steps)) : 1;
  return last * std::clamp(growth, limits.least_cost_growth, limits.largest_cost_growth);
}

LevelRecord in_hindsight(std::span<const LevelRecord> history, std::size_t level) {
  LevelRecord record = history[level];
  const bool is_premature = static_cast<int>(level) + 1 < record.rate.levels_needed;
  for (std::size_t k = 0; k < record.quantities.size(); ++k) {
    QuantityOfInterest& quantity = record.quantities[k];
    auto& [value, error] = quantity.estimate;
    for (const LevelRecord& later : history.subspan(level + 1)) {
      const double distance = std::abs(later.quantities[k].estimate.value - value);
      error = std::max(error, tuning::errors.least_safety * distance);
    }
    if (is_premature) error = INFINITY;
    if (quantity.required)
      record.error.total = std::max(record.error.total, scaled(error, quantity));
  }
  return record;
}

std::optional<double> enforced_tolerance(const Case& problem) {
  if (problem.grid.cells && problem.solve.process == Process::diffusion) return std::nullopt;
  return problem.solve.tolerance;
}

bool is_converged(const Case& problem, const ScaledError& error) {
  return error.total <= enforced_tolerance(problem).value_or(tuning::stopping.no_digit);
}

}  // namespace dynkin::backward
