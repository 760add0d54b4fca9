// The exit problem on one set of a chain's states after another.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solver/backward/exit_problem/exit_level.hpp"
#include "solver/backward/states/state_moments.hpp"

namespace dynkin::backward {

/// The answers on one set of states.
struct StateAnswers {
  StateMoments moments;
  Vector first_times;  ///< spent in each state from the first start, if the answers needed them
  ExitLevel level;     ///< only its outcomes and its law of the time
  bool overflow = false;
  bool has_law = false;
  bool is_law_unproved = false;  ///< an iteration for it failed
  double solve_error = 0;        ///< the part of `error` that more states would not reduce

  /// The largest error among the answers that the tolerance applies to, scaled as it is.
  double error() const;
};

/// Collective, as are its calls.
class StateExits {
 public:
  /// Both must outlive it.
  StateExits(const Case& whole, const Subproblem& part, Progress progress);

  /// Finds where the paths go on the present states, to judge a loss of `target`.
  void survey(double target);
  const Occupation& occupation() const { return occupation_; }
  bool escapes() const { return escape_.has_value(); }
  bool is_exact() { return sequence_.level().is_exact(); }
  bool has_factors() { return sequence_.level().system().keeps_relative_accuracy(); }
  bool has_vast_well() const { return vast_well_.has_value(); }
  bool can_grow();
  void grow(double target) { sequence_.grow(std::move(occupation_), target); }

  /// Without the law of the time. `aim` is the relative error for the solves.
  StateAnswers answers(double target, double aim);
  StateAnswers with_law(StateAnswers answers);

  /// Adds the wells of the flow from which most paths are lost, as a path that gets there may stay
  /// far longer than on any kept state. Returns whether it did. It looks only once.
  bool add_wells(const StateAnswers& answers);
  /// An exit that may be reached, though no kept state leads to it.
  std::optional<std::size_t> exit_beyond();

  /// With all the case's starts. `ending` says why there are no more states.
  ExitSolution solution(const StateAnswers& answers, const std::string& ending);
  ExitSolution with_fields(ExitSolution solution, StateAnswers answers);

 private:
  std::vector<std::string> failures(const StateAnswers& answers, const std::string& ending);
  Vector time_spent(Vector solved);
  std::vector<std::string> remarks(const std::vector<StartOutcome>& starts);

  const Case& whole_;
  const Subproblem& part_;
  const Case& problem_;
  Progress progress_;
  std::vector<char> possible_;
  StateSequence sequence_;
  Occupation occupation_;
  std::optional<Escape> escape_;
  ErrorEstimate escape_estimate_;  // from the changes since the last level
  bool has_sought_wells_ = false;
  std::optional<State> vast_well_;  // with too many states about it
};

/// Every start undefined, but those with their outcome at once.
ExitSolution blank_solution(const Case& problem);

}  // namespace dynkin::backward
