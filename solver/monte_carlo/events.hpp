// What the methods for a chain share: the choice of an event, and its jump. A fixed jump is a
// formula in the vector loops. One that varies is drawn by ordinary code, for its lane alone.
#pragma once

#include "solver/monte_carlo/exit_conditions.hpp"
#include "solver/monte_carlo/path_random.hpp"

namespace dynkin::monte_carlo {

/// A path whose total rate reaches this has diverged.
constexpr double largest_rate = 1e300;

/// r_1, r_1 + r_2, ..., with 0 for an event that cannot move the state.
VectorFormula running_rates(const Case& problem);

struct ChosenEvent {
  VectorFormula next;  ///< the state after it, if its jump is fixed
  Expression varying;  ///< its number, from 1, if its jump varies; otherwise 0
};

/// The first event whose running rate exceeds `pick`. If `may_miss`, there may be none.
ChosenEvent chosen_event(const Model& model, const VectorFormula& running, const Expression& pick,
                         bool may_miss);

/// A formula of the state that is positive only outside every exit that does not depend on time.
Expression fixed_exit_margin(const Case& problem);

[[noreturn]] void refuse_rates(const Model& model, std::span<const double> state, double time);

class VaryingJumps {
 public:
  /// It refers to `problem`.
  explicit VaryingJumps(const Case& problem);

  /// Where the event of this number leads: nowhere, if the rule for sides forbids the jump that is
  /// drawn. Throws InputError if the jump is not whole, or its law is not valid.
  State landing(double number, const State& state, double time, PathRandom random) const;

 private:
  bool allows(const State& state, const State& target, double time) const;

  const Case* problem_;
  ExitConditions exits_;
  Box states_;              ///< the domain's whole states
  std::vector<Tape> laws_;  ///< per event: whether it is valid, then each law's numbers
};

}  // namespace dynkin::monte_carlo
