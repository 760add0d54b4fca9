// The phase portrait of a planar case: equilibria, separatrices and the path of each start.
#pragma once

#include <vector>

#include "models/plane.hpp"
#include "solver/flow/equilibria.hpp"
#include "solver/flow/trajectory.hpp"

namespace dynkin::flow {

/// The stable manifold of a saddle, which is a curve only in the plane.
struct Separatrix {
  PlanePoint saddle{};
  std::vector<PlanePoint> points;  ///< from one far end, through the saddle, to the other
};

struct PlanePortrait {
  Equilibria equilibria;
  std::vector<Separatrix> separatrices;  ///< of the saddles outside the exits
  std::vector<Trajectory> trajectories;  ///< per start
};

/// If the case depends on time, the paths follow that, and the rest is of the case frozen at
/// solve.start_time. A random start is taken at its mean. With more than two variables there are no
/// separatrices.
PlanePortrait portray(const Case& problem);

}  // namespace dynkin::flow
