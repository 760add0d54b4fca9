// Totals and exit points, from the mean time g that a start's paths spend in each kept state:
//   a total is the sum of g f, and the chance of an exit point is the sum of g (the rate to it).
// A path that is lost would have added to a total for the time T_far of state_moments.hpp, at the
// rate that far_integrand gives. It would have left within twice the reach of the known exit
// points. Both are estimates.
#pragma once

#include <optional>
#include <vector>

#include "solver/backward/states/exit_flows.hpp"
#include "solver/backward/states/state_moments.hpp"

namespace dynkin::backward {

struct TotalSums {
  Estimate total;   ///< with the error of the solve
  double size = 0;  ///< the total of |f|
  double far_integrand = 0;
  bool is_endless = false;  ///< on paths that are trapped
};

struct StartRewards {
  std::vector<TotalSums> totals;
  std::vector<std::vector<PointMoments>> points;  ///< per exit; empty without solve.exit_points
  std::vector<ExitLaw> laws;                      ///< likewise, and only for starts_with_laws
};

struct StateRewards {
  std::vector<StartRewards> starts;
  Vector first_times;  ///< the first start's g; empty if the case asks for no reward
  double solve_error = 0;
};

/// Collective.
StateRewards solve_state_rewards(StateLevel& level, Moves& moves, const MomentAims& aims);

/// Adds them to the start's outcome. The other arguments are those of state_outcome.
StartOutcome with_state_rewards(StartOutcome outcome, const StartRewards& rewards,
                                const StateMoments& moments, const BoundedStart& start,
                                const std::vector<char>& may_hold,
                                const std::optional<Escape>& escape);

}  // namespace dynkin::backward
