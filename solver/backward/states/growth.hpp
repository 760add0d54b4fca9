// Adds states outwards, wave by wave, while the probability of entering them stays above a
// threshold. That probability is known at the frontier, from the last solve. Beyond, a state's
// occupation is taken as its inflow over the larger of its rates back and onwards: this is exact in
// a reversible chain on the way up from an attractor, and in a chain without cycles.
#pragma once

#include <vector>

#include "solver/backward/states/moves.hpp"

namespace dynkin::backward {

/// This rank's states that have a jump to a state that is left out.
struct Frontier {
  std::vector<int> numbers;
  std::vector<double> occupation;  ///< the mean time spent in each
};

/// Stops at about `most` states in all. The result is yet to be arranged. Collective.
SharedStates grown(SharedStates states, Moves& moves, Frontier frontier, double threshold,
                   long most);

}  // namespace dynkin::backward
