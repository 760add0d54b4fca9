// The limit of a ray's action as all its approximations are tightened together, tenfold at a stage:
// the regularisation of the Lagrangian, the margin of the exit, the mesh, and the time that the
// path has. The first two act to first order, which is extrapolated away. What still changes from
// stage to stage gives the error, with what halving every element and correcting the speed would
// gain.
#pragma once

#include <functional>

#include "solver/asymptotics/rays/ray_solver.hpp"

namespace dynkin::rays {

/// The regularisation at which rays are searched for and compared.
inline constexpr double search_regularisation = 1e-3;

struct RayLimit {
  Estimate action{infinity, 0};  ///< infinite if the stages grow without bound
  bool converged = false;
  Path path;
  double regularisation = search_regularisation;  ///< of the last stage
};

struct Stage {
  Path path;
  std::optional<EndConstraint> constraint;  ///< empty for a pinned end
};

/// A stage's end constraint, and the path with its end moved onto it. Empty if that fails.
using StageSetup = std::function<std::optional<Stage>(const RaySolver& solver, const Path& path)>;

/// Empty as soon as it is clear that the ray does no better than `best_known`.
std::optional<RayLimit> ray_limit(const Well& well, const Lagrangian& lagrangian,
                                  const SolvedRay& rough, double best_known,
                                  const StageSetup& setup);

}  // namespace dynkin::rays
