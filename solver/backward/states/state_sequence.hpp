// Ever larger sets of a chain's states, from its starts outwards. The mean time g that paths spend
// in each state solves A^T g = source, and g times a jump's rate is the probability of losing a
// path by that jump. Where this dual weight is large, states are added.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "solver/backward/states/escape.hpp"
#include "solver/backward/states/growth.hpp"
#include "solver/backward/states/state_level.hpp"
#include "solver/outcome.hpp"

namespace dynkin::backward {

/// Where the paths from some source go.
struct Occupation {
  Vector times;
  std::vector<double> outcomes;  ///< rough probabilities: of each exit, "never" and "lost"
  long states = 0;
  bool is_solved = false;  ///< false if the iteration failed

  double lost() const { return outcomes.back(); }
};

/// Collective, as are its calls.
class StateSequence {
 public:
  /// The case must outlive it, and is as state_problem gives it.
  StateSequence(const Case& problem, Progress progress);

  /// On the present states. It is assembled when first asked for, and lasts until they grow.
  StateLevel& level();
  Moves& moves() { return moves_; }

  /// Accurate enough to tell whether less than `target` is lost, and where.
  Occupation occupation(const Vector& source, double target);
  /// The same from all the starts together, and from the seeds with the weight of ten targets.
  Occupation occupation(double target);

  /// Nothing, unless the paths that are lost run off to infinity.
  std::optional<Escape> escape(const Occupation& occupation, double target);

  bool has_room();
  /// Towards a loss of `target`, and by a few times at most. Throws InputError if a census of the
  /// paths that are lost finds that the chain is too large.
  void grow(Occupation occupation, double target);

  /// Keeps these states too, and those about them.
  void seed(std::span<const State> seeds);

 private:
  std::vector<Loss> losses(const Occupation& occupation);
  void add_states(Frontier frontier, double threshold, long most);

  const Case& problem_;
  Progress progress_;
  std::vector<StartCloud> starts_;
  std::vector<State> seeds_;
  StateSet roots_;  // the starts and the seeds, which stay even in a trap
  Moves moves_;
  SharedStates states_;
  std::optional<State> hub_;
  std::unique_ptr<StateLevel> level_;
  double caution_ = 1;  // on the threshold, where the growth has fallen short
  long states_at_census_ = 0;
};

}  // namespace dynkin::backward
