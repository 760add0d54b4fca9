#pragma once

#include <numeric>

namespace dynkin::geometry {

/// Two places between which a condition changes. Either may be the larger.
struct Bracket {
  double fails = 0;
  double holds = 0;
};

/// Halves a bracket this many times, or until its ends are neighbouring doubles.
template <class Condition>
Bracket bisect(Bracket bracket, int halvings, const Condition& holds) {
  for (; halvings > 0; --halvings) {
    const double middle = std::midpoint(bracket.fails, bracket.holds);
    if (middle == bracket.fails || middle == bracket.holds) break;
    (holds(middle) ? bracket.holds : bracket.fails) = middle;
  }
  return bracket;
}

}  // namespace dynkin::geometry
