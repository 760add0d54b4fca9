// What trial paths say about a run: how many paths to follow and how far, or that it is hopeless.
// It rests on counted steps, never on the clock, so a seed fixes it.
#pragma once

#include "solver/monte_carlo/simulation.hpp"
#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

constexpr std::uint64_t trial_paths = 64;
/// A run of more steps than this is not begun unasked.
constexpr double unasked_steps = 1e11;

/// Some paths, followed up to a limit.
struct Trial {
  double max_steps = 0;
  std::vector<PathEnd> ends;
};

struct Plan {
  std::uint64_t paths = 0;
  double max_steps = 0;
  std::optional<Obstacle> obstacle;  ///< if the run is hopeless
};

/// Each count of steps is at the step length of the trial.
class Planner {
 public:
  /// The whole run takes `repeats` times the steps of its final paths, had they the trial's step.
  Planner(const SimulationOptions& options, const Update& update, double repeats);

  double trial_limit() const;
  /// For a second look at the first few paths, which the trial may have stopped.
  double long_trial_limit() const;
  /// How many of the trial's paths to follow again. It is 0 if they all ended.
  static std::uint64_t long_trial_paths(const Trial& trial);

  Plan plan(const State& start, const Trial& trial, const Trial& long_trial) const;
  /// The paths to follow if each takes this many steps in all.
  std::uint64_t affordable_paths(double steps_per_path) const;

 private:
  double most_work() const;
  bool is_affordable(double steps_per_path, bool is_bounded) const;
  double limit_for_endless_paths(const Trial& trial) const;

  const SimulationOptions& options_;
  double step_work_;  ///< 1 for an event of a small chain
  double repeats_;
};

}  // namespace dynkin::monte_carlo
