// How a case's formulas vary with the time: where they step or have a kink, and how long a smooth
// stretch can be. Interval arithmetic finds these, so no season is too short to be seen.
#pragma once

#include <vector>

#include "models/case.hpp"

namespace dynkin::geometry {

class Schedule {
 public:
  explicit Schedule(const Case& problem);

  /// The first time after `from` at which a formula switches, or a chain's moving exit passes a
  /// state; `until`, which is finite, if there is none before. Switches that only round-off parts
  /// count as one. A formula is best read a little after its switch.
  double next_switch(double from, double until) const;

  /// Whether a few samples show all that the formulas do between two switches.
  bool is_resolved(const Range& times) const;

  /// Whether nothing depends on the time any more.
  bool is_constant_after(double time) const;

  /// The greatest parts of the formulas that depend on the time alone, which is their variable 0.
  const std::vector<Expression>& parts() const { return parts_; }

 private:
  double start_;
  std::vector<Expression> formulas_;
  std::vector<Expression> parts_;
  std::vector<Expression> branches_;  // likewise; each is constant between switches
};

/// How near a switch at this time round-off can reach.
double switch_round_off(double time);

}  // namespace dynkin::geometry
