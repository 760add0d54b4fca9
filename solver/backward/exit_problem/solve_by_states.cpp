// The main loops on a chain's states: survey where paths are lost, grow, and answer once few are.
#include <fmt/format.h>

#include <algorithm>

#include "solver/backward/adaptivity/diagnosis.hpp"
#include "solver/backward/by_states.hpp"
#include "solver/backward/exit_problem/exit_warnings.hpp"
#include "solver/backward/exit_problem/state_exits.hpp"
#include "solver/backward/states/census.hpp"
#include "solver/backward/states/state_problem.hpp"

namespace dynkin::backward {

namespace {

struct StateTuning {
  double solve_share = 1e-3;  ///< of the tolerance
  double finest_solve = 1e-13;
  /// Under a time limit, a level that loses less than this is answered on the way.
  double interim_loss = 0.05;
  /// Under solve.relative, an exit that no kept state leads to is sought by this factor on the loss
  /// at a time, on up to so many states.
  double search_step = 1e-12;
  double least_loss = 1e-280;
  long most_searched = 2'000'000;
  /// Between the levels of a convergence study.
  double study_step = 0.01;
};
constexpr StateTuning state_tuning;

double first_aim(const SolveSettings& settings) {
  return std::max(state_tuning.solve_share * settings.tolerance, state_tuning.finest_solve);
}

/// The loss that the tolerance allows. An exit's mean time, and under solve.relative its
/// probability, has the error of the loss over that probability.
double allowed_loss(const SolveSettings& settings, const Occupation& occupation) {
  double rarest = 1;
  for (std::size_t k = 0; k + 2 < occupation.outcomes.size(); ++k) {
    const double chance = occupation.outcomes[k];
    const double least = settings.relative ? 0 : tuning::errors.least_resolved_probability;
    if (chance > std::max(least, occupation.lost())) rarest = std::min(rarest, chance);
  }
  return loss_share * settings.tolerance * rarest;
}

class StateRun {
 public:
  StateRun(const Case& problem, const Subproblem& part, const SolveOptions& options)
      : settings_(problem.solve),
        options_(options),
        exits_(problem, part, options.progress),
        target_(loss_share * settings_.tolerance),
        aim_(first_aim(settings_)) {}

  /// Throws linear::Cancelled, which leaves the best solution so far.
  ExitSolution solve() {
    for (;;) {
      exits_.survey(target_);
      target_ = std::min(target_, allowed_loss(settings_, exits_.occupation()));
      const double lost = exits_.occupation().lost();
      const bool is_ready = lost <= target_ || exits_.escapes() || !exits_.can_grow();
      if (is_ready || (options_.seconds > 0 && lost < state_tuning.interim_loss)) {
        StateAnswers answers = sharp_answers();
        if (is_ready && answers.error() <= settings_.tolerance && exits_.add_wells(answers))
          continue;
        if (options_.seconds > 0 || is_final(answers))
          answers = exits_.with_law(keep(std::move(answers)));
        if (is_final(answers)) return finished(std::move(answers), ending_of(answers));
        lower_target(answers);
        best_ = finished(std::move(answers), stopped_early, options_.seconds > 0);
      }
      exits_.grow(target_);
    }
  }

  std::optional<ExitSolution>& best() { return best_; }

 private:
  static constexpr const char* stopped_early = "the run was stopped early";

  /// Solves again, if it is the solves that miss the tolerance and they met their aim.
  StateAnswers sharp_answers() {
    StateAnswers answers = exits_.answers(target_, aim_);
    if (answers.solve_error <= settings_.tolerance / 2 || answers.moments.solve_error > aim_ ||
        answers.moments.solve_error < 10 * state_tuning.finest_solve || exits_.escapes())
      return answers;
    aim_ = std::max(answers.moments.solve_error * settings_.tolerance / answers.solve_error / 10,
                    state_tuning.finest_solve);
    answers = {};
    return exits_.answers(target_, aim_);
  }

  StateAnswers keep(StateAnswers answers) {
    if ((!best_ || options_.seconds <= 0) && !settings_.times.empty())
      best_ = exits_.solution(answers, stopped_early);
    return answers;
  }

  bool seeks_exit() {
    return settings_.relative && exits_.exit_beyond() && target_ > state_tuning.least_loss &&
           exits_.occupation().states < state_tuning.most_searched;
  }

  /// Whether it is not the loss that keeps the answers from the tolerance.
  bool is_limited_by_solves(const StateAnswers& answers) {
    const double error = answers.error();
    // The law of the time has errors of its own, which do not fall with the loss.
    const bool has_stalled = answers.has_law && !exits_.escapes() && error < 1 &&
                             error > last_law_error_ / 2 && exits_.occupation().lost() <= target_;
    return !(error > 2 * answers.solve_error) || has_stalled;
  }

  bool is_final(const StateAnswers& answers) {
    if (answers.overflow || answers.is_law_unproved || !exits_.can_grow()) return true;
    if (answers.error() <= settings_.tolerance) return !seeks_exit();
    return is_limited_by_solves(answers);
  }

  std::string ending_of(const StateAnswers& answers) {
    const bool is_solved = exits_.occupation().is_solved;
    if (is_solved && !exits_.is_exact() && !is_limited_by_solves(answers))
      return no_room_for_states;
    if (is_solved && answers.solve_error <= settings_.tolerance / 2)
      return "the Krylov space for the law of the time has not settled";
    return exits_.has_factors() ? "round-off allows no more" : unproved_iteration;
  }

  void lower_target(const StateAnswers& answers) {
    const double lost = exits_.occupation().lost();
    if (exits_.escapes() || lost > target_) return;
    if (answers.has_law) last_law_error_ = answers.error();
    const double excess = answers.error() / settings_.tolerance;
    const double factor = excess <= 1 ? 0 : 1 / (4 * excess);
    target_ = std::max((lost > 0 ? lost : target_) * std::max(factor, state_tuning.search_step),
                       state_tuning.least_loss);
  }

  ExitSolution finished(StateAnswers&& answers, const std::string& ending, bool draws = true) {
    ExitSolution solution = exits_.solution(answers, ending);
    if (!options_.fields || !draws) return solution;
    return exits_.with_fields(std::move(solution), std::move(answers));
  }

  const SolveSettings& settings_;
  const SolveOptions& options_;
  StateExits exits_;
  double target_;
  double aim_;
  double last_law_error_ = INFINITY;
  std::optional<ExitSolution> best_;
};

ExitSolution cut_short(const Case& problem, std::optional<ExitSolution> best,
                       const linear::Cancelled& cancelled) {
  ExitSolution solution = best ? std::move(*best) : blank_solution(problem);
  solution.converged = false;
  solution.is_unfinished = !best;
  solution.interrupted = cancelled.by_interrupt();
  solution.warnings.insert(solution.warnings.begin(),
                           best ? cancelled.what() : why_no_result(cancelled));
  return solution;
}

}  // namespace

ExitSolution solve_by_states(const Case& problem, const SolveOptions& options) {
  const Subproblem part = state_problem(problem);
  if (part.starts.empty()) {
    ExitSolution solution = blank_solution(problem);
    solution.converged = true;
    solution.warnings = null_warnings(problem, solution.starts);
    solution.warnings.emplace_back("every start has its outcome at once, so no fields were solved");
    return solution;
  }
  std::optional<StateRun> run;
  try {
    const linear::LimitScope scope({linear::deadline_in(options.seconds), options.interrupted});
    return run.emplace(problem, part, options).solve();
  } catch (const linear::Cancelled& cancelled) {
    return cut_short(problem, run ? std::move(run->best()) : std::nullopt, cancelled);
  }
}

ConvergenceStudy study_by_states(const Case& problem, int levels, const Progress& progress) {
  const Subproblem part = require_starts(state_problem(problem));
  StateExits exits(problem, part, progress);
  ConvergenceStudy study;
  ExitSolution solution;
  double error = INFINITY;
  for (double target = state_tuning.study_step;;) {
    const auto began = linear::Clock::now();
    for (exits.survey(target);
         exits.occupation().lost() > target && !exits.escapes() && exits.can_grow();
         exits.survey(target))
      exits.grow(target);
    const StateAnswers answers = exits.with_law(exits.answers(target, first_aim(problem.solve)));
    if (exits.add_wells(answers)) continue;
    solution = exits.solution(answers, "");
    error = answers.error();
    const StartOutcome& first = solution.starts[part.starts.front()];
    const double value = (first.never ? first.exits.front().probability : first.mean_time).value;
    study.quantity = fmt::format(
        "{} from {}", first.never ? "probability of " + problem.exits.front().name : "mean time",
        describe_start(problem, part.starts.front()));
    study.levels.push_back(
        {solution.grid.cells, solution.grid.unknowns, linear::seconds_since(began), solution.starts,
         value, study.levels.empty() ? NAN : value - study.levels.back().value, NAN, NAN});
    if (std::ssize(study.levels) == levels || !exits.can_grow()) break;
    const double lost = exits.occupation().lost();
    target = state_tuning.study_step * (lost > 0 ? std::min(target, lost) : target);
    exits.grow(target);
  }
  study.converged =
      !exits.has_vast_well() && (error < tuning::stopping.no_digit ||
                                 (levels < 3 && std::isfinite(study.levels.back().value)));
  study.warnings = std::move(solution.warnings);
  std::erase_if(study.warnings,
                [](const std::string& text) { return text.starts_with("the tolerance"); });
  if (!study.converged)
    study.warnings.emplace_back("the levels do not converge; ask for more levels");
  study.starts = std::move(solution.starts);
  study.grid = std::move(solution.grid);
  return study;
}

}  // namespace dynkin::backward
