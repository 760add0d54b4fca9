#include "solver/backward/exit_problem/state_exits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "solver/backward/exit_problem/answer_names.hpp"
#include "solver/backward/exit_problem/exit_laws.hpp"
#include "solver/backward/exit_problem/exit_warnings.hpp"
#include "solver/backward/exit_problem/level_outcomes.hpp"
#include "solver/backward/exit_problem/start_table.hpp"
#include "solver/backward/exit_problem/state_fields.hpp"
#include "solver/backward/exit_problem/state_time_law.hpp"
#include "solver/backward/states/census.hpp"
#include "solver/backward/states/far_fates.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/backward/states/state_problem.hpp"
#include "solver/backward/states/state_rewards.hpp"

namespace dynkin::backward {

namespace {

constexpr double longest_state_time = 1e280;
/// Of the longest, as proved; the true error is mostly far smaller.
constexpr double time_spent_accuracy = 1e-3;
/// Paths that run off leave no bound, so the errors come from the change between levels.
constexpr APrioriRate escape_rate{2, std::nullopt, 2};
constexpr APrioriRate bounded_rate{1, std::nullopt};

/// The time that lost paths would go on for is only a guess, so a time that they may still change
/// much has no error that can be trusted.
StartOutcome with_unsettled_times(StartOutcome start, bool is_in_doubt) {
  const auto doubt = [&](Estimate& time) {
    if (std::isfinite(time.value) &&
        (is_in_doubt || time.error > tuning::stopping.unsettled_error * time.value))
      time.error = INFINITY;
  };
  for (std::size_t k = 0; k < start.totals.size(); ++k) {
    Estimate& total = start.totals[k];
    if (std::isfinite(total.value) &&
        (is_in_doubt || total.error > tuning::stopping.unsettled_error * start.total_sizes[k]))
      total.error = INFINITY;
  }
  doubt(start.mean_time);
  is_in_doubt = is_in_doubt || std::isinf(start.mean_time.error);
  if (is_in_doubt) doubt(start.sd_time);
  for (ExitOutcome& exit : start.exits) doubt(exit.mean_time);
  return start;
}

/// Whether most paths are kept from the state, or from one next to it: rounding an attractor may
/// have broken a conserved total.
bool is_well_kept(const StateLevel& level, const Model& model, const State& well,
                  const Vector& lost) {
  std::vector<State> near;
  for (int axis = 0; axis < well.dimension(); ++axis) {
    for (const int way : {-1, 0, 1})
      near.emplace_back(well)[axis] += way * lattice_step(model, axis);
  }
  const bool is_here = std::ranges::any_of(near, [&](const State& state) {
    const int number = level.states().own().find(state);
    return number >= 0 && lost[number] < 0.5;
  });
  return sum_over_ranks(Sharing::all_ranks, is_here ? 1 : 0) > 0;
}

}  // namespace

double StateAnswers::error() const {
  return overflow ? INFINITY : estimate_errors(level.quantities(), bounded_rate, {}).scaled.total;
}

ExitSolution blank_solution(const Case& problem) {
  ExitSolution solution;
  solution.starts = blank_outcomes(problem);
  if (!problem.solve.times.empty()) {
    solution.curves.assign(problem.starts.size(),
                           {{}, std::vector<std::vector<double>>(problem.exits.size())});
  }
  return solution;
}

StateExits::StateExits(const Case& whole, const Subproblem& part, Progress progress)
    : whole_(whole),
      part_(part),
      problem_(part.problem),
      progress_(progress),
      possible_(possible_exits(problem_)),
      sequence_(problem_, std::move(progress)) {}

void StateExits::survey(double target) {
  occupation_ = sequence_.occupation(target);
  escape_.reset();
  if (occupation_.is_solved && occupation_.lost() > target)
    escape_ = sequence_.escape(occupation_, target);
  if (!escape_) escape_estimate_ = {};
}

bool StateExits::can_grow() {
  return occupation_.is_solved && !is_exact() && sequence_.has_room() &&
         largest_magnitude(Sharing::all_ranks, occupation_.times) < longest_state_time;
}

StateAnswers StateExits::answers(double target, double aim) {
  StateAnswers found;
  const MomentAims aims{aim, target, problem_.solve.relative, escapes()};
  found.moments = solve_state_moments(sequence_.level(), aims);
  StateRewards rewards = solve_state_rewards(sequence_.level(), sequence_.moves(), aims);
  found.first_times = std::move(rewards.first_times);
  found.moments.solve_error = std::max(found.moments.solve_error, rewards.solve_error);
  found.overflow =
      found.moments.solve_error < 1 &&
      !(std::max(found.moments.time_unit,
                 largest_magnitude(Sharing::all_ranks, occupation_.times)) < longest_state_time);
  found.level.relative = problem_.solve.relative;
  found.level.tolerance = problem_.solve.tolerance;
  const auto outcomes = [&](const std::vector<char>& may_hold) {
    std::vector<StartOutcome> starts;
    for (std::size_t s = 0; s < rewards.starts.size(); ++s) {
      const BoundedStart& start = found.moments.starts[s];
      starts.push_back(with_state_rewards(state_outcome(found.moments, start, may_hold, escape_),
                                          rewards.starts[s], found.moments, start, may_hold,
                                          escape_));
    }
    return starts;
  };
  found.level.starts = outcomes({});
  found.solve_error = found.error();
  found.level.starts = outcomes(possible_);
  if (escape_) {
    escape_estimate_ = estimate_errors(found.level.quantities(), escape_rate, escape_estimate_);
    found.level = std::move(found.level).with_errors(escape_estimate_.errors);
  }
  return found;
}

StateAnswers StateExits::with_law(StateAnswers answers) {
  if (problem_.solve.times.empty() || !std::isfinite(answers.solve_error)) return answers;
  if (progress_) progress_("solving for the law of the time");
  try {
    std::tie(answers.level.law, answers.level.starts) =
        state_time_law(sequence_.level(), problem_.solve, answers.level.starts);
    answers.has_law = true;
  } catch (const linear::LinearSolveError&) {
    answers.is_law_unproved = true;
  }
  return answers;
}

bool StateExits::add_wells(const StateAnswers& answers) {
  if (is_exact() || escapes() || std::exchange(has_sought_wells_, true)) return false;
  std::vector<State> wells;
  for (const State& well : wells_of(problem_)) {
    if (is_well_kept(sequence_.level(), problem_.model, well, answers.moments.probability.back()))
      continue;
    if (take_census(problem_, {&well, 1}, problem_.solve.tolerance).is_too_large()) {
      vast_well_ = well;
    } else {
      wells.push_back(well);
    }
  }
  if (wells.empty()) return false;
  sequence_.seed(wells);
  return true;
}

std::optional<std::size_t> StateExits::exit_beyond() {
  for (std::size_t k = 0; k < possible_.size() && !is_exact(); ++k) {
    if (possible_[k] != 0 && !sequence_.level().generator().reaches(static_cast<int>(k))) return k;
  }
  return std::nullopt;
}

std::vector<std::string> StateExits::failures(const StateAnswers& answers,
                                              const std::string& ending) {
  const double tolerance = problem_.solve.tolerance;
  const std::string missed =
      fmt::format("the tolerance {:g} was not reached on {} states: ", tolerance,
                  sequence_.level().states().count());
  std::vector<std::string> reasons;
  if (!(answers.error() <= tolerance)) {
    const std::string shortfall =
        shortest_answer(answers.level.quantities(),
                        named_answers(whole_, part_, answers.level.starts), answers.error());
    reasons.push_back(missed + shortfall + "; " + ending);
  } else if (answers.is_law_unproved) {
    reasons.push_back(missed + "there is no law of the time; " + unproved_iteration);
  } else if (!answers.has_law && !problem_.solve.times.empty()) {
    reasons.push_back(missed + "there is no law of the time; " + ending);
  } else if (const auto exit = exit_beyond(); exit && problem_.solve.relative) {
    reasons.push_back(missed + fmt::format("the probability of {} has no digit, and may be 0",
                                           problem_.exits[*exit].name));
  }
  if (vast_well_) {
    reasons.push_back(fmt::format(
        "the times are unsure: a path that gets near the attractor at {} may stay there "
        "long enough to outweigh how seldom that happens, and the states about it do not fit in "
        "memory. The probabilities hold; an exit on the way there would settle the times",
        describe_point(problem_.model, *vast_well_)));
  }
  return reasons;
}

std::vector<std::string> StateExits::remarks(const std::vector<StartOutcome>& starts) {
  const StateLevel& level = sequence_.level();
  std::vector<std::string> warnings;
  for (std::size_t k = 0; k < problem_.exits.size(); ++k) {
    if (level.generator().reaches(static_cast<int>(k))) continue;
    warnings.push_back(unreached_exit_warning(problem_.exits[k], possible_[k] != 0 && !is_exact()));
  }
  if (const auto negative = negative_state_rate(problem_, level)) warnings.push_back(*negative);
  const bool may_stay =
      std::ranges::any_of(starts, [](const auto& start) { return start.never.has_value(); });
  if (const auto trap = is_exact() || may_stay ? std::nullopt : trap_by_extinction(problem_)) {
    warnings.push_back(fmt::format(
        "no exit can be reached from {}; the probability of getting to such a state is 0 to within "
        "the errors, and the times leave those paths out",
        describe_point(problem_.model, *trap)));
  }
  return warnings;
}

ExitSolution StateExits::solution(const StateAnswers& answers, const std::string& ending) {
  ExitSolution solution = blank_solution(whole_);
  solution.grid = sequence_.level().report(problem_, escapes());
  if (answers.overflow) {
    solution.warnings = {overflow_warning};
    return solution;
  }
  solution.warnings = failures(answers, ending);
  solution.converged = solution.warnings.empty();
  if (!(answers.moments.solve_error < 1)) return solution;

  std::vector<StartOutcome> starts = reported_outcomes(answers.level);
  for (std::size_t s = 0; s < starts.size(); ++s) {
    starts[s] =
        with_unsettled_times(with_proper_laws(std::move(starts[s])), vast_well_.has_value());
    if (answers.has_law) {
      solution.curves[part_.starts[s]] = answers.level.law.curves[s];
      continue;
    }
    const StartOutcome& blank = solution.starts[part_.starts[s]];
    starts[s].survival = blank.survival;
    starts[s].quantiles = blank.quantiles;
    for (ExitOutcome& exit : starts[s].exits) exit.by_time = blank.survival;
  }
  solution.starts = with_outcomes(std::move(solution.starts), part_, starts);
  for (const auto& more : {remarks(starts), null_warnings(whole_, solution.starts)})
    solution.warnings.insert(solution.warnings.end(), more.begin(), more.end());
  return solution;
}

/// It is infinite in a trap. Like the other fields, it takes its time whatever the limit.
Vector StateExits::time_spent(Vector solved) {
  const StateLevel& level = sequence_.level();
  if (solved.empty()) {
    const linear::LimitScope unlimited({});
    BoundedSolution times =
        level.system().solve_bounded(level.source_of(0), Direction::forward, {time_spent_accuracy},
                                     problem_.starts.size() == 1 ? occupation_.times : Vector());
    solved = std::move(times.values);
    if (!(times.error <= time_spent_accuracy)) std::ranges::fill(solved, NAN);
  }
  const double share = problem_.start_clouds.empty() ? 1 : problem_.start_clouds.front().share;
  for (std::size_t i = 0; i < solved.size(); ++i)
    solved[i] = level.generator().live[i] != 0 ? share * std::max(solved[i], 0.0) : NAN;
  return solved;
}

ExitSolution StateExits::with_fields(ExitSolution solution, StateAnswers answers) {
  if (answers.overflow || !(answers.moments.solve_error < 1)) return solution;
  return with_state_fields(std::move(solution), problem_, sequence_.level(),
                           std::move(answers.moments), answers.level.law,
                           {occupation_.times, time_spent(std::move(answers.first_times))},
                           escapes());
}

}  // namespace dynkin::backward
