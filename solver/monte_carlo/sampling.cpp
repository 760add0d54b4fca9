// Three stages, each with random streams of its own, so that no choice biases the final sample:
//   1. Trial paths show how long paths are. They set the number of paths and the step limit, or
//      find the run hopeless.
//   2. For a diffusion, pilot runs shorten the step until those at h, 2h and 4h agree.
//   3. The final run, at h/2.
//
// Let two pilots a factor r apart differ by g sqrt(2) standard errors of the final run. At order p
// its bias is then sqrt(2) g / (2^p (r^p - 1)) standard errors. The noise in g is 1/sqrt(s) if the
// pilots have the share s of its paths.
#include "solver/monte_carlo/sampling.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "solver/monte_carlo/ensemble.hpp"
#include "solver/monte_carlo/gillespie.hpp"
#include "solver/monte_carlo/plan.hpp"
#include "solver/monte_carlo/sde.hpp"
#include "solver/monte_carlo/starts.hpp"
#include "solver/monte_carlo/step_bias.hpp"
#include "solver/monte_carlo/tally.hpp"
#include "solver/monte_carlo/thinning.hpp"

namespace dynkin::monte_carlo {

namespace {

// Each level halves the step.
constexpr double coarsest_fraction = 0.4;
constexpr int first_level = 2;
constexpr int last_level = 12;
/// The steps of a path in the pilots at the first three levels, and in a final run after them,
/// against one at the first level.
constexpr double first_pilots_steps = 0.25 + 0.5 + 1;
constexpr double final_steps = 2;

/// The limits on g keep the bias under about 0.7 standard errors. The share of the paths keeps
/// them at least three times the noise in g, so that chance seldom shortens the step.
struct StepTest {
  double allowed_at_double;
  double allowed_at_quadruple;
  double share_of_paths;
};
constexpr StepTest first_order_test{4.5, 3, 1};
constexpr StepTest second_order_test{4.5, 25, 0.5};
/// A smaller pilot knows its own errors too poorly.
constexpr std::uint64_t fewest_pilot_paths = 100;

constexpr std::uint32_t final_stage = 0;
constexpr std::uint32_t trial_stage = 1;
constexpr std::uint32_t first_pilot_stage = 2;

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
  StartSimulation conclude(const Run& run, Tally tally) const;

  double max_steps_at(int level) const;
  std::optional<StartSimulation> plan_by_trials(const Planner& planner);
  std::uint64_t pilot_paths(const StepTest& test) const;
  const StartSimulation& pilot(int level, const StepTest& test);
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
  std::map<int, StartSimulation> pilots_;  ///< by level
};

Stepper StartSampler::stepper_at(int level) const {
  const double until = std::min(options_.until.value_or(end_of_time), end_of_time);
  const SdeSettings settings{options_.scheme, options_.step, std::ldexp(coarsest_fraction, -level),
                             until};
  const auto chain_stepper = needs_thinning(problem_) ? thinning_stepper : gillespie_stepper;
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
  Tally tally(problem_, start_, kept);
  follow_paths(
      ensemble_for(run, stepper), [&](const PathEnd& end) { tally.add(end); }, reporter(run));
  steps_ += tally.steps();
  return tally;
}

StartSimulation StartSampler::conclude(const Run& run, Tally tally) const {
  const Stepper stepper = stepper_at(run.level);
  const Ensemble ensemble = ensemble_for(run, stepper);
  StartSimulation result = tally.result();
  result.max_steps = ensemble.max_steps;
  result.steps = steps_;
  for (const auto& [level, each] : pilots_) result.search_steps += each.steps;
  result.step_too_long = step_too_long_;
  if (problem_.solve.process == Process::diffusion) {
    result.mean_step =
        options_.step.value_or(tally.total_time() / std::max<double>(tally.steps(), 1));
  }
  const Run tracing{"whole paths", run.stage, run.level,
                    std::min<std::uint64_t>(options_.traces, result.paths), run.max_steps};
  result.ends = std::move(tally).ends();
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
  const Trial trial{run.max_steps, Tally(tally).ends()};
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
  result.exit_laws.clear();
  return result;
}

std::uint64_t StartSampler::pilot_paths(const StepTest& test) const {
  const auto share = static_cast<std::uint64_t>(test.share_of_paths * static_cast<double>(paths_));
  return std::min(paths_, std::max(share, fewest_pilot_paths));
}

/// If time runs out for a pilot, the later runs lose paths in proportion.
const StartSimulation& StartSampler::pilot(int level, const StepTest& test) {
  constexpr double usable_time = 0.825;
  if (const auto found = pilots_.find(level); found != pilots_.end()) return found->second;
  const Run run{
      .name = "choosing the step",
      .stage = first_pilot_stage + level,
      .level = level,
      .paths = pilot_paths(test),
      .max_steps = max_steps_at(level),
      .time_share = usable_time / (first_pilots_steps + final_steps / test.share_of_paths)};
  const Tally tally = follow(run, 0);
  if (tally.paths() < run.paths)
    paths_ = static_cast<std::uint64_t>(static_cast<double>(tally.paths()) / test.share_of_paths);
  StartSimulation& result = pilots_[level] = tally.result();
  result.steps = tally.steps();
  return result;
}

/// The level for the final run.
int StartSampler::search_for_step(const Planner& planner) {
  const StepTest& test =
      is_second_order(problem_, typical_start_) ? second_order_test : first_order_test;
  for (int level = first_level;; ++level) {
    const StartSimulation& fine = pilot(level, test);
    const StartSimulation& at_double = pilot(level - 1, test);
    const StartSimulation& at_quadruple = pilot(level - 2, test);
    const StepBias bias(pilots_.at(0), pilots_.at(1));
    const auto paths = static_cast<double>(paths_);
    const double share = static_cast<double>(pilot_paths(test)) / paths;
    if (bias.discrepancy(fine, at_double, share) <= test.allowed_at_double &&
        bias.discrepancy(fine, at_quadruple, share) <= test.allowed_at_quadruple)
      return level + 1;
    // A path of the next pilot takes twice these steps, and of a final run after it four times.
    const double steps_per_path = static_cast<double>(fine.steps) / static_cast<double>(fine.paths);
    step_too_long_ = level >= last_level || 4 * steps_per_path * paths > unasked_steps;
    if (step_too_long_) return level + 1;
    if (!options_.max_steps)
      paths_ = std::min(paths_, planner.affordable_paths((2 * share + 4) * steps_per_path));
  }
}

StartSimulation StartSampler::complete() {
  const std::uint64_t kept = kept_ends_limit(problem_.starts.size());
  // Where paths are costly they are few, and the pilots have them all.
  const Planner planner(options_, stepper_at(first_level).update,
                        chooses_step() ? first_pilots_steps + final_steps : 1);
  if (!options_.max_steps) {
    if (std::optional<StartSimulation> hopeless = plan_by_trials(planner)) return *hopeless;
  }
  const int level = chooses_step() ? search_for_step(planner) : first_level;
  const Run run{"final run", final_stage, level, paths_, max_steps_at(level), 0.9};
  StartSimulation result = conclude(run, follow(run, kept));
  if (chooses_step())
    StepBias(pilots_.at(0), pilots_.at(1)).widen_errors(result, pilots_.at(level - 1));
  return result;
}

}  // namespace

StartSimulation sample_start(const Case& problem, std::size_t start,
                             const SimulationOptions& options, const Progress& progress) {
  return StartSampler(problem, start, options, progress).complete();
}

}  // namespace dynkin::monte_carlo
