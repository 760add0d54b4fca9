// The equations of generator/moments.hpp on the kept states, with proved bounds for their solves.
// A path that is lost, with probability l after a mean time W_l / l, would have gone on for no
// longer than T_far. So a probability is short by at most l, and a time by W_l + l T_far. T_far is
// not known, and is taken as three times the longest mean time of the paths that are kept, from
// any state. That is enough for a tail that falls as a power, if the time has a variance.
#pragma once

#include <optional>
#include <vector>

#include "solver/backward/states/state_sequence.hpp"

namespace dynkin::backward {

/// The errors are those of the solves alone.
struct BoundedStart {
  std::vector<Estimate> probability;    ///< per exit, then "never" and "lost"
  std::vector<Estimate> weighted_time;  ///< likewise
  Estimate mean_time{0, 0};             ///< of the paths that take an exit, counting 0 for others
  Estimate second_moment{0, 0};         ///< likewise, in units of time_unit

  /// The mean time to any outcome.
  double stay() const;
  /// A bound on the probability of the paths whose fate is not known.
  double lost(const std::optional<Escape>& escape) const;
};

struct StateMoments {
  std::vector<Vector> probability;
  std::vector<Vector> weighted_time;  ///< per exit
  Vector mean_time;
  Vector second_moment;
  double time_unit = 1;  ///< the longest mean time
  double far_time = 0;
  double far_stay = 0;           ///< the same, for paths that may be trapped too
  double far_second_moment = 0;  ///< in units of time_unit
  std::vector<BoundedStart> starts;
  double solve_error = 0;     ///< the worst, relative
  double least_resolved = 0;  ///< a smaller probability may be noise
};

struct MomentAims {
  double solve = 0;  ///< relative
  double loss = 0;   ///< a smaller probability of loss need not be resolved
  bool relative = false;
  bool escapes = false;  ///< the loss is then an answer
};

/// Collective.
StateMoments solve_state_moments(StateLevel& level, const MomentAims& aims);

/// The answers at a start, without the law of the time. `may_hold` tells the exits that a lost path
/// might take. With none of them, the errors are those of the solves alone.
StartOutcome state_outcome(const StateMoments& moments, const BoundedStart& start,
                           const std::vector<char>& may_hold, const std::optional<Escape>& escape);

}  // namespace dynkin::backward
