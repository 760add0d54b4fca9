// What a process does that is not held back by its drift: it may escape for good, or return so
// slowly that a moment of the time is infinite. Pilots out to sixty decades decide, by moving the
// cut-off inwards on the same nodes and seeing which answers move with it. A verdict of
// "infinite" or "never" is certain only if a coarser grid agrees, and it is not on the verge.
#pragma once

#include "solver/backward/adaptivity/far_pilots.hpp"

namespace dynkin::backward {

/// A goal's kind and outcome.
using GoalName = std::pair<Goal::Kind, int>;

/// What stopping at the farthest reach costs, relative to the goals' scales. A higher moment has a
/// slower tail, and each error here includes those before it.
struct TailErrors {
  double probability = 0;
  double time = 0;
  double variance = 0;
  double rewards = 0;  ///< stands apart from the others

  /// Raised to hold this error of a goal.
  TailErrors with(Goal::Kind kind, double error) const;
};

/// The verdicts that are not certain.
struct Doubts {
  double never = 0;       ///< the chance of never leaving that is in doubt
  bool mean = false;      ///< whether a mean time is infinite
  bool variance = false;  ///< whether the variance is
  bool reward = false;    ///< whether a total is, or the spread of an exit point

  bool any() const { return never > 0 || mean || variance || reward; }
};

struct FarField {
  Region region;  ///< at the farthest reach, with its telescopes and escapes
  FiniteMoments finite;
  std::vector<char> may_stay;  ///< per start
  double escaping = 0;         ///< the chance of getting that far, or into a trap
  TailErrors errors{};
  Doubts doubts{};
  bool overflow = false;
};

/// The `settled` goals are known to be finite, from a finer pilot.
FarField examine_far_field(const FarGrid& far, const GoalFunctionals& goals,
                           const std::vector<GoalName>& settled);

}  // namespace dynkin::backward
