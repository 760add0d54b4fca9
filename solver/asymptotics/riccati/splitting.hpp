// The splitting probabilities: that of each exit from one start, given the separatrices around it.
#pragma once

#include <string>
#include <vector>

#include "solver/asymptotics/riccati/riccati.hpp"
#include "solver/asymptotics/riccati/separatrix.hpp"

namespace dynkin::riccati {

struct Splitting {
  RiccatiStart start;  ///< without its path
  std::string caveat;  ///< why the expansion may not hold here; empty if there is no sign of that
};

Splitting splitting_at(const Case& problem, const flow::Flow& flow,
                       const std::vector<Separatrix>& separatrices, const PlanePoint& start);

}  // namespace dynkin::riccati
