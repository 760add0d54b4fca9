// Where paths leave, as weighted points.
#pragma once

#include <vector>

#include "models/state.hpp"

namespace dynkin {

/// Of one exit, in the variables as typed. The probabilities add up to that exit's. A sampled law
/// may repeat points.
struct ExitLaw {
  std::vector<State> points;
  std::vector<double> probability;
};

}  // namespace dynkin
