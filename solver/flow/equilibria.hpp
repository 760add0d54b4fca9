// The search for all zeros of the noise-free flow in the domain, its sides and its exits included.
#pragma once

#include <vector>

#include "solver/flow/equilibrium.hpp"

namespace dynkin::flow {

struct Equilibria {
  std::vector<Equilibrium> isolated;  ///< ordered by their coordinates
  std::vector<State> continuum;       ///< samples of any curves or regions of equilibria
  bool everywhere = false;            ///< there is no drift; both lists are empty
  bool truncated = false;             ///< there are more, farther from the starts
};

Equilibria find_equilibria(const Flow& flow);

}  // namespace dynkin::flow
