// The limit of a ray's action as all its approximations are tightened together, tenfold at a stage:
// the softness of the Lagrangian, the margin of the exit, the mesh, and the time that the path has.
// The softness and the margin act to first order, which is extrapolated away. What still changes
// from stage to stage gives the error, with what halving every element and correcting the speed
// would gain.
#pragma once

#include <functional>

#include "solver/asymptotics/rays/ray_solver.hpp"

namespace dynkin::rays {

/// The softness at which rays are searched for and compared.
inline constexpr double search_softness = 1e-3;

struct RayLimit {
  Estimate action{infinity, 0};  ///< infinite if the stages grow without bound
  bool converged = false;
  Path path;
  double softness = search_softness;  ///< of the last stage
};

/// Sets a stage's rail, and moves the path's end to where the stage wants it. False if it cannot.
using StageSetup = std::function<bool(RaySolver& solver, Path& path)>;

/// Empty as soon as it is clear that the ray does no better than `rival`.
std::optional<RayLimit> ray_limit(const Well& well, const Lagrangian& lagrangian,
                                  const SolvedRay& rough, double rival, const StageSetup& setup);

}  // namespace dynkin::rays
