// The quasi-stationary distribution of a periodic process: the one that a period, from the start
// time on, leaves unchanged but for the factor exp(-decay rate * period).
#pragma once

#include "solver/backward/generator/slowest_mode.hpp"
#include "solver/backward/unsteady/time_scheme.hpp"

namespace dynkin::backward {

struct PeriodicMode {
  SlowestMode mode;
  std::vector<double> outcomes;  ///< the shares of the paths that leave within the period
  TimeScheme scheme;
  int factors_held = 0;
  bool can_leave = false;
};

/// With `finds_density`, the steps are first made shorter until that no longer matters.
PeriodicMode periodic_mode(const Snapshots& snapshots, TimeScheme scheme, bool finds_density);

}  // namespace dynkin::backward
