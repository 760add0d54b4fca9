// The probability of each exit from one start, given the separatrices around it.
#pragma once

#include <string>
#include <vector>

#include "solver/asymptotics/riccati/divides.hpp"
#include "solver/asymptotics/riccati/riccati.hpp"

namespace dynkin::riccati {

struct Choice {
  RiccatiStart start;  ///< without its path
  std::string doubt;   ///< why the expansion may not hold here; empty if there is no sign of that
};

Choice choose(const Case& problem, const Flow& flow, const std::vector<Divide>& divides,
              const Point& start);

}  // namespace dynkin::riccati
