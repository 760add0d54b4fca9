// The least action from one attractor to an exit, or to a saddle. Where rays cross, several reach
// the same place and each is a local minimum; so rays are continued to points all along the exit,
// their ends are let slide, and the best few are taken to the limit.
#pragma once

#include "solver/asymptotics/rays/exit_boundary.hpp"
#include "solver/asymptotics/rays/path.hpp"
#include "solver/asymptotics/rays/rays.hpp"
#include "solver/asymptotics/rays/well.hpp"

namespace dynkin::rays {

/// A local minimum of the action, as the search left it.
struct RoughRay {
  Path path;
  double action = infinity;
  double regularisation = 0;
  BoundaryPoint end;  ///< its pieces, if it ends on an exit
  bool converged = true;
};

struct Escape {
  Estimate action{infinity, 0};
  Ray ray;  ///< empty if there is no way
  bool converged = true;
  /// The ray touches a wall that the flow presses against. The wall's push is free, and is
  /// counted here, so the action is an upper bound.
  bool upper_bound = false;
  /// Every ray that the search met, with repeats. The rates of the distinct ones add up.
  std::vector<RoughRay> rivals{};
};

/// Rays that cannot do better than `best_known` are dropped, and none ends outside `reach` of the
/// first variable.
Escape escape_to_exit(const Well& well, std::size_t exit, double best_known, const Range& reach);

Escape escape_to_saddle(const Well& well, const PlanePoint& saddle);

}  // namespace dynkin::rays
