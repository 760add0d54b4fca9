// Three stages, each with random streams of its own, so that no choice biases the final sample:
//   1. Trial paths show how long paths are. They set the number of paths and the step limit, or
//      find the run hopeless.
//   2. For a diffusion, pilot runs shorten the step until those at h, 2h and 4h agree.
//   3. The final run, at h/2.
//
// Let two pilots differ by g times their combined error, which is sqrt(2) standard errors. At order
// p the final run's bias is sqrt(2) g / (2^p (r^p - 1)) standard errors, for pilots a factor r
// apart.
#include "solver/monte_carlo/sampling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "solver/monte_carlo/ensemble.hpp"
#include "solver/monte_carlo/gillespie.hpp"
#include "solver/monte_carlo/plan.hpp"
#include "solver/monte_carlo/sde.hpp"
#include "solver/monte_carlo/starts.hpp"
#include "solver/monte_carlo/tally.hpp"
#include "solver/monte_carlo/thinning.hpp"

namespace dynkin::monte_carlo {

namespace {

// Each level halves the step.
constexpr double coarsest_fraction = 0.4;
constexpr int first_level = 2;
constexpr int last_level = 12;
/// The pilots at the first three levels and the final run, against a run at the first level.
constexpr double least_search_repeats = 0.25 + 0.5 + 1 + 2;

constexpr std::uint32_t final_stage = 0;
constexpr std::uint32_t trial_stage = 1;
constexpr std::uint32_t first_pilot_stage = 2;

/// The largest difference between the estimates of two runs, in standard errors.
double discrepancy(const StartSimulation& a, const StartSimulation& b) {
  double largest = 0;
  const auto compare = [&](const Estimate& one, const Estimate& other) {
    // Without noise the errors vanish, and a relative tolerance takes their place.
    const double error = std::max(std::hypot(one.error, other.error), 1e-6 * std::abs(one.value));
    const double ratio = std::abs(one.value - other.value) / error;
    if (ratio > largest) largest = ratio;
  };
  compare(a.outcome.mean_time, b.outcome.mean_time);
  compare(a.outcome.sd_time, b.outcome.sd_time);
  if (a.count(PathFate::time_limit) > 0 && a.converged() && !a.outcome.never) {
    compare(a.time_followed, b.time_followed);
  }
  for (std::size_t k = 0; k < a.outcome.exits.size(); ++k) {
    const ExitOutcome& one = a.outcome.exits[k];
    const ExitOutcome& other = b.outcome.exits[k];
    compare(one.probability, other.probability);
    compare(one.mean_time, other.mean_time);
    for (std::size_t t = 0; t < one.by_time.size(); ++t) compare(one.by_time[t], other.by_time[t]);
  }
  return largest;
}

class StartSampler {
 public:
  StartSampler(const Case& problem, std::size_t start, const SimulationOptions& options,
               const Progress& progress)
      : problem_(problem), start_(start), options_(options), progress_(progress) {}

  StartSimulation complete();

 private:
  struct Run {
    std::string_view name;
    std::uint32_t stage;
    int level;
    std::uint64_t paths;
    double max_steps;
    double time_share = HUGE_VAL;  ///< of what is left of the budget
  };

  bool chooses_step() const {
    return problem_.solve.process == Process::diffusion && !options_.step;
  }
  Stepper stepper_at(int level) const;
  Ensemble ensemble_for(const Run& run, const Stepper& stepper) const;
  std::function<void(std::uint64_t)> reporter(const Run& run) const;
  Tally follow(const Run& run, std::uint64_t kept);
  StartSimulation conclude(const Run& run, const Tally& tally) const;

  double max_steps_at(int level) const;
  std::optional<StartSimulation> plan_by_trials(const Planner& planner);
  int search_for_step(const Planner& planner);

  const Case& problem_;
  std::size_t start_;
  const SimulationOptions& options_;
  const Progress& progress_;
  PathStarts starts_{problem_, start_};
  State typical_start_ = starts_.typical();
  Clock::time_point began_ = Clock::now();
  std::uint64_t paths_ = options_.paths;
  double max_steps_ = 0;  ///< at the first level
  std::uint64_t steps_ = 0;
  bool step_too_long_ = false;
};

Stepper StartSampler::stepper_at(int level) const {
  const double until = std::min(options_.until.value_or(end_of_time), end_of_time);
  const SdeSettings settings{options_.scheme, options_.step, std::ldexp(coarsest_fraction, -level),
                             until};
  const auto chain_stepper = depends_on_time(problem_) ? thinning_stepper : gillespie_stepper;
  Stepper stepper = problem_.solve.process == Process::chain
                        ? chain_stepper(problem_, typical_start_, until)
                        : sde_stepper(problem_, typical_start_, settings);
  if (is_random_start(problem_, start_))
    stepper.draw_start = [this](PathRandom random) { return starts_.draw(random); };
  return stepper;
}

Ensemble StartSampler::ensemble_for(const Run& run, const Stepper& stepper) const {
  Ensemble ensemble{&stepper,
                    {options_.seed.value_or(0), static_cast<std::uint32_t>(start_), run.stage},
                    run.paths,
                    static_cast<std::uint64_t>(std::min(run.max_steps, 1e18)),
                    options_.threads};
  if (options_.seconds && std::isfinite(run.time_share)) {
    using Seconds = std::chrono::duration<double>;
    const Seconds left = Seconds(std::min(*options_.seconds, 1e9)) - (Clock::now() - began_);
    ensemble.deadline =
        Clock::now() + std::chrono::duration_cast<Clock::duration>(run.time_share * left);
  }
  return ensemble;
}

std::function<void(std::uint64_t)> StartSampler::reporter(const Run& run) const {
  return [this, run](std::uint64_t done) {
    if (!progress_) return;
    progress_(fmt::format("start {} of {}, {}: {} of {} paths", start_ + 1, problem_.starts.size(),
                          run.name, done, run.paths));
  };
}

Tally StartSampler::follow(const Run& run, std::uint64_t kept) {
  const Stepper stepper = stepper_at(run.level);
  Tally tally(problem_, kept);
  follow_paths(
      ensemble_for(run, stepper), [&](const PathEnd& end) { tally.add(end); }, reporter(run));
  steps_ += tally.steps();
  return tally;
}

StartSimulation StartSampler::conclude(const Run& run, const Tally& tally) const {
  const Stepper stepper = stepper_at(run.level);
  const Ensemble ensemble = ensemble_for(run, stepper);
  StartSimulation result = tally.result();
  result.max_steps = ensemble.max_steps;
  result.steps = steps_;
  result.step_too_long = step_too_long_;
  if (problem_.solve.process == Process::diffusion) {
    result.mean_step =
        options_.step.value_or(tally.total_time() / std::max<double>(tally.steps(), 1));
  }
  const Run tracing{"whole paths", run.stage, run.level,
                    std::min<std::uint64_t>(options_.traces, result.paths), run.max_steps};
  result.traces = trace_paths(ensemble, tracing.paths, reporter(tracing));
  return result;
}

double StartSampler::max_steps_at(int level) const {
  if (options_.max_steps) return static_cast<double>(*options_.max_steps);
  return std::ldexp(max_steps_, level - first_level);
}

/// Sets the number of paths and the step limit. Returns the trial's result if the run is hopeless.
std::optional<StartSimulation> StartSampler::plan_by_trials(const Planner& planner) {
  const Run run{"trial", trial_stage, first_level, trial_paths, planner.trial_limit()};
  const Tally tally = follow(run, trial_paths);
  const Trial trial{run.max_steps, tally.ends()};
  Trial long_trial{planner.long_trial_limit(), {}};
  if (const std::uint64_t paths = Planner::long_trial_paths(trial); paths > 0) {
    const Run longer{"long trial", trial_stage, first_level, paths, long_trial.max_steps};
    long_trial.ends = follow(longer, paths).ends();
  }
  const Plan plan = planner.plan(typical_start_, trial, long_trial);
  paths_ = plan.paths;
  max_steps_ = plan.max_steps;
  if (!plan.obstacle) return std::nullopt;

  StartSimulation result = conclude(run, tally);
  result.hopeless = true;
  result.obstacle = plan.obstacle;
  // The few paths that left early say nothing of where the others will.
  for (ExitOutcome& exit : result.outcome.exits) exit.probability = {};
  return result;
}

/// The level for the final run.
int StartSampler::search_for_step(const Planner& planner) {
  // These keep the bias under about 0.7 standard errors.
  const bool second_order = is_second_order(problem_, typical_start_);
  const double allowed_at_double = 4.5;
  const double allowed_at_quadruple = second_order ? 25 : 3;
  std::map<int, StartSimulation> pilots;
  const auto pilot = [&](int level) -> const StartSimulation& {
    if (const auto found = pilots.find(level); found != pilots.end()) return found->second;
    const Tally tally = follow(
        {"choosing the step", first_pilot_stage + level, level, paths_, max_steps_at(level), 0.22},
        0);
    paths_ = tally.paths();
    StartSimulation& result = pilots[level] = tally.result();
    result.steps = tally.steps();
    return result;
  };
  for (int level = first_level;; ++level) {
    const StartSimulation& fine = pilot(level);
    const double excess = std::max(discrepancy(fine, pilot(level - 1)) / allowed_at_double,
                                   discrepancy(fine, pilot(level - 2)) / allowed_at_quadruple);
    if (excess <= 1) return level + 1;
    step_too_long_ = level >= last_level || 4 * static_cast<double>(fine.steps) > unasked_steps;
    if (step_too_long_) return level + 1;
    if (options_.max_steps) continue;
    // The next pilot takes twice these steps, and a final run after it four times.
    const double steps_per_path = static_cast<double>(fine.steps) / static_cast<double>(fine.paths);
    paths_ = std::min(paths_, planner.affordable_paths(6 * steps_per_path));
  }
}

StartSimulation StartSampler::complete() {
  const std::uint64_t kept = kept_ends_limit(problem_.starts.size());
  const Planner planner(options_, stepper_at(first_level).update,
                        chooses_step() ? least_search_repeats : 1);
  if (!options_.max_steps) {
    if (std::optional<StartSimulation> hopeless = plan_by_trials(planner)) return *hopeless;
  }
  const int level = chooses_step() ? search_for_step(planner) : first_level;
  const Run run{"final run", final_stage, level, paths_, max_steps_at(level), 0.9};
  return conclude(run, follow(run, kept));
}

}  // namespace

StartSimulation sample_start(const Case& problem, std::size_t start,
                             const SimulationOptions& options, const Progress& progress) {
  return StartSampler(problem, start, options, progress).complete();
}

}  // namespace dynkin::monte_carlo
