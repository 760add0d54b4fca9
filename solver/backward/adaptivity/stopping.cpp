#include "solver/backward/adaptivity/stopping.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

/// The same on every rank.
double seconds_since(Clock::time_point then) {
  double seconds = std::chrono::duration<double>(Clock::now() - then).count();
  ranks::maximum({&seconds, 1});
  return seconds;
}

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
  return error > limits.hoped_gain * std::max(best_before / error, 1.0) * tolerance;
}

/// The cut-off's error enters the quantities with factors of up to some hundreds.
bool blames_cut_off(const MeshLevel& last, const ScaledError& error, double tolerance) {
  return last.truncation_error > std::max(error.fixed / 1000, tolerance / 10);
}

std::string why_no_mesh_serves(const Discretisation& last) {
  if (last.differences)
    return "no grid that fits would reach it; thin layers, kinks and rare exits converge slowly";
  if (!last.collocation) return "the cut-off still matters, and a wider lattice would be too large";
  if (last.collocation->may_overshoot) {
    return "jumps overshoot a slanted exit by amounts that only single states can tell, and there "
           "are too many of those";
  }
  return std::string("the answers vary too much between the nodes of any lattice that fits") +
         (last.collocation->meets_slanted_exit ? "; none can crowd along a slanted exit" : "");
}

}  // namespace

std::optional<StopReason> StoppingCriterion::reason_to_stop(
    const MeshLevel& last, std::span<const LevelRecord> history) const {
  if (!tolerance) return std::nullopt;
  const ScaledError& error = history.back().error;
  if (error.total <= *tolerance) return StopReason::tolerance_met;
  if (error.fixed > *tolerance && error.is_mostly_fixed()) return StopReason::fixed_error;
  if (seconds) {
    const double next = tuning::stopping.cost_of_next_level * seconds_since(history.back().began);
    if (seconds_since(began) + next > *seconds) return StopReason::out_of_time;
  }
  if (needs_steady_gain && gains_too_slowly(last.discretisation, history, *tolerance))
    return StopReason::too_slow;
  return std::nullopt;
}

std::optional<double> enforced_tolerance(const Case& problem) {
  if (problem.grid.cells && problem.solve.process == Process::diffusion) return std::nullopt;
  return problem.solve.tolerance;
}

bool is_converged(const Case& problem, const ScaledError& error) {
  return error.total <= enforced_tolerance(problem).value_or(tuning::stopping.no_digit);
}

std::string why_not_converged(const Case& problem, const MeshLevel& last, const ScaledError& error,
                              StopReason reason) {
  const std::string size = size_text(last.discretisation);
  const std::optional<double> tolerance = enforced_tolerance(problem);
  if (!tolerance) {
    return fmt::format(
        "the grid of {} is too coarse to give any digit; raise grid.cells, or leave them out",
        size);
  }
  const std::string reached = std::isfinite(error.total)
                                  ? fmt::format("the error is {:.1e}", error.total)
                                  : "the answers have not settled";
  std::string cause = why_no_mesh_serves(last.discretisation);
  if (reason == StopReason::out_of_time) cause = "the time allowed ran out";
  if (reason == StopReason::fixed_error) {
    cause = blames_cut_off(last, error, *tolerance)
                ? "the cut-off of an infinite side matters, however far out it is put"
                : "round-off, or what an iteration could not remove, is larger than that";
  }
  return fmt::format("the tolerance {:g} was not reached: {} on {}, and {}", *tolerance, reached,
                     size, cause);
}

}  // namespace dynkin::backward
