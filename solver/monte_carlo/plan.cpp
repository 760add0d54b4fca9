// A short trial of many paths shows what share of them are long. A long trial of a few of those
// shows whether they end, and at what cost. The final run has random numbers of its own, and its
// number of paths is fixed before it begins, so no choice made here favours short paths.
#include "solver/monte_carlo/plan.hpp"

#include <algorithm>
#include <cmath>

#include "solver/monte_carlo/lane_kernels.hpp"

namespace dynkin::monte_carlo {

namespace {

/// They give a mean time to about 10%, and a probability to 0.05.
constexpr std::uint64_t useful_paths = 100;
/// Fewer paths than this save little time, since they leave lanes empty.
constexpr std::uint64_t cheapest_paths = 32;
constexpr std::uint64_t long_paths_followed = lane_granule;  // as quick as one
/// The step limit is this many times the longest path that ended.
constexpr double limit_safety = 16;

// As multiples of the usual work of a run.
constexpr double trial_path_work = 1.0 / 1500;
constexpr double endless_work = 1.0 / 6;  ///< in all, on paths that may never end
constexpr double useful_work = 10.0 / 3;  ///< the most for a useful answer

// These turn a time budget into work, the same on every machine and rank.
constexpr double modest_steps_per_second = 3e7;
constexpr double most_work_per_second = 1e8;

/// By its operations, with at least 1 for the random numbers and the bookkeeping.
double work_of_step(const Update& update) {
  constexpr double operations_per_work = 32;
  constexpr double operations_per_normal_pair = 20;
  const double operations = static_cast<double>(update.tape.instructions().size()) +
                            operations_per_normal_pair * update.normal_pairs;
  return std::max(operations / (operations_per_work * update.steps), 1.0);
}

bool is_cut(const PathEnd& end) { return end.fate == PathFate::step_limit; }

double count_cut(const Trial& trial) {
  return static_cast<double>(std::ranges::count_if(trial.ends, is_cut));
}

double longest_ended(const Trial& trial) {
  std::uint64_t longest = 0;
  for (const PathEnd& end : trial.ends) {
    if (!is_cut(end)) longest = std::max(longest, end.steps);
  }
  return static_cast<double>(longest);
}

double steps_of_ended(const Trial& trial) {
  double sum = 0;
  for (const PathEnd& end : trial.ends) sum += is_cut(end) ? 0 : static_cast<double>(end.steps);
  return sum;
}

/// The most steps that a stopped path needs to reach a time, at its pace so far.
double steps_to_time(const Trial& trial, double time) {
  double most = 0;
  for (const PathEnd& end : trial.ends) {
    if (is_cut(end)) most = std::max(most, static_cast<double>(end.steps) * time / end.time);
  }
  return most;
}

/// The mean steps of the paths that the trial stopped, if the long trial saw any end: the further
/// steps of them all, over the number that ended, as for an exponential law under censoring.
std::optional<double> steps_of_long_paths(const Trial& trial, const Trial& long_trial) {
  double further = 0;
  int ended = 0;
  for (std::size_t k = 0; k < long_trial.ends.size(); ++k) {
    if (!is_cut(trial.ends[k])) continue;
    further += static_cast<double>(long_trial.ends[k].steps - trial.ends[k].steps);
    ended += is_cut(long_trial.ends[k]) ? 0 : 1;
  }
  if (ended == 0) return std::nullopt;
  return trial.max_steps + further / ended;
}

/// Whether the paths that ended are a group of their own, as those of an invasion that fails, and
/// not the luckiest of paths that are all too long.
bool has_early_group(const Trial& trial) {
  const double ended = trial_paths - count_cut(trial);
  return ended >= 8 || (ended > 0 && limit_safety * longest_ended(trial) <= trial.max_steps);
}

double mean_square_move(const Trial& trial, const State& start, std::size_t axis) {
  double sum = 0;
  for (const PathEnd& end : trial.ends) {
    if (is_cut(end)) sum += std::pow(end.place[axis] - start[axis], 2);
  }
  return sum / count_cut(trial);
}

/// Whether the long trial's paths got no further from the start than the trial's. The mean square
/// of a free walk grows in proportion to its steps, and that of a drift faster.
bool have_settled(const State& start, const Trial& trial, const Trial& long_trial) {
  constexpr double allowed_growth = 4;
  if (long_trial.max_steps < allowed_growth * trial.max_steps || count_cut(long_trial) == 0)
    return false;
  for (std::size_t axis = 0; axis < start.size(); ++axis) {
    if (mean_square_move(long_trial, start, axis) >
        allowed_growth * mean_square_move(trial, start, axis)) {
      return false;
    }
  }
  return true;
}

Obstacle obstacle_of(const Trial& trial, bool settled, std::optional<double> steps_per_path) {
  const auto stopped = std::ranges::find_if(trial.ends, is_cut);
  double time = 0;
  for (const PathEnd& end : trial.ends) time += end.time;
  return {.paths = trial.ends.size(),
          .inside = static_cast<std::uint64_t>(count_cut(trial)),
          .example = *stopped,
          .mean_time = time / static_cast<double>(trial.ends.size()),
          .settled = settled,
          .steps_per_path = steps_per_path};
}

}  // namespace

Planner::Planner(const SimulationOptions& options, const Update& update, double repeats)
    : options_(options), step_work_(work_of_step(update)), repeats_(repeats) {}

double Planner::most_work() const {
  return options_.seconds ? std::min(*options_.seconds, 1e9) * most_work_per_second
                          : useful_work * options_.work;
}

double Planner::trial_limit() const {
  const double affordable = options_.seconds.value_or(HUGE_VAL) * modest_steps_per_second;
  return std::min(std::max(affordable / (2 * trial_paths), 1e4),
                  std::round(trial_path_work * options_.work));
}

/// A quarter of the longest mean path that a chain can afford, which keeps a refusal to seconds.
/// Under a time budget all of it, which takes about a tenth of the time.
double Planner::long_trial_limit() const {
  const double longest_mean = most_work() / (useful_paths * step_work_);
  return std::max(std::round(options_.seconds ? longest_mean : longest_mean / 4),
                  2 * trial_limit());
}

std::uint64_t Planner::long_trial_paths(const Trial& trial) {
  std::uint64_t paths = 0;
  std::uint64_t cut = 0;
  for (std::size_t k = 0; k < trial.ends.size() && cut < long_paths_followed; ++k) {
    if (!is_cut(trial.ends[k])) continue;
    ++cut;
    paths = k + 1;
  }
  return paths;
}

std::uint64_t Planner::affordable_paths(double steps_per_path) const {
  const double paths = options_.work / (step_work_ * steps_per_path);
  if (!options_.fewer_if_costly || options_.seconds || paths >= static_cast<double>(options_.paths))
    return options_.paths;
  const std::uint64_t hundreds = static_cast<std::uint64_t>(paths) / useful_paths * useful_paths;
  return std::min(std::max(hundreds, useful_paths), options_.paths);
}

/// A number of paths that the user gave earns more work, if a time limit bounds it.
bool Planner::is_affordable(double steps_per_path, bool is_bounded) const {
  const auto paths = static_cast<double>(std::clamp(options_.paths, cheapest_paths, useful_paths));
  if (paths * steps_per_path * step_work_ * repeats_ <= most_work()) return true;
  return is_bounded && !options_.fewer_if_costly && !options_.seconds &&
         2 * static_cast<double>(options_.paths) * steps_per_path < unasked_steps;
}

double Planner::limit_for_endless_paths(const Trial& trial) const {
  const double steps = std::min(endless_work * options_.work,
                                options_.seconds.value_or(HUGE_VAL) * modest_steps_per_second / 4);
  const double share = std::max(count_cut(trial), 0.125) / trial_paths;
  return std::min(steps / (share * static_cast<double>(options_.paths)), trial.max_steps);
}

Plan Planner::plan(const State& start, const Trial& trial, const Trial& long_trial) const {
  const Trial& last = long_trial.ends.empty() ? trial : long_trial;
  const double cut = count_cut(trial);
  const double to_until = options_.until ? steps_to_time(last, *options_.until) : 0;
  const std::optional<double> long_steps = steps_of_long_paths(trial, long_trial);
  double for_long_paths =
      limit_safety * std::max(longest_ended(long_trial), long_steps.value_or(0));
  // A few very long paths among short ones are a heavy tail, which outlasts any limit.
  if (4 * cut <= trial_paths) for_long_paths = std::min(for_long_paths, 4 * long_trial.max_steps);
  Plan plan;
  plan.max_steps = std::max(
      {limit_safety * longest_ended(trial), for_long_paths, limit_for_endless_paths(trial)});
  if (!long_steps) plan.max_steps = std::max(plan.max_steps, 2 * to_until);

  // A path that the trial stopped goes on to its end, or else to a limit.
  const double each_cut = long_steps.value_or(to_until > 0 ? to_until : plan.max_steps);
  const double steps_per_path = (steps_of_ended(trial) + cut * each_cut) / trial_paths;
  plan.paths = affordable_paths(repeats_ * steps_per_path);

  const bool is_cost_known = long_steps || options_.until;
  const bool gives_answer = is_cost_known || has_early_group(trial);
  if (count_cut(last) == 0 ||
      (gives_answer && is_affordable(steps_per_path, to_until > 0 && !long_steps)))
    return plan;
  plan.obstacle = obstacle_of(last, have_settled(start, trial, long_trial),
                              is_cost_known ? std::optional(steps_per_path) : std::nullopt);
  return plan;
}

}  // namespace dynkin::monte_carlo
