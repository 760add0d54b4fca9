// The noise-free flow of a case at a glance: equilibria, separatrices and the path of each start.
#pragma once

#include <vector>

#include "solver/flow/equilibria.hpp"
#include "solver/flow/trajectory.hpp"

namespace dynkin {

/// The two paths that leave a saddle: forward in time its unstable manifold, backward its stable
/// one. They begin next to it, the first along `eigenvector` and the second against it.
/// With one variable, a repelling point has the two forward paths.
std::array<Trajectory, 2> saddle_branches(const Flow& flow, const Equilibrium& saddle,
                                          TimeDirection direction);

struct Separatrix {
  Point saddle{};
  std::vector<Point> points;  ///< from the far end of one branch, through the saddle, to the other
};

struct Portrait {
  Equilibria equilibria;
  std::vector<Separatrix> separatrices;  ///< of the saddles outside the exits
  std::vector<Trajectory> trajectories;  ///< per start
};

Portrait portray(const Case& problem);

}  // namespace dynkin
