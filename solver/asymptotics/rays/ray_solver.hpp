// The ray equations as a boundary value problem: a path leaves the attractor, and its end is either
// pinned or free to slide on a piece of an exit, where the momentum comes out normal to it.
// It is solved by damped Newton steps that lower the action, so only local minima are found.
// A ray takes infinitely long to leave its attractor or pass a saddle; a path gets as much time
// there as still lowers its action.
#pragma once

#include <optional>

#include "solver/asymptotics/rays/action.hpp"
#include "solver/asymptotics/rays/exit_boundary.hpp"
#include "solver/asymptotics/rays/rays.hpp"

namespace dynkin::rays {

struct SolvedRay {
  Path path;
  double action = infinity;
  Vec momentum = Vec::Zero();  ///< at the end: grad Q
  double timing_error = 0;     ///< as in PathAction
  bool converged = false;      ///< of Newton's method
};

/// The piece that an end slides on.
struct EndConstraint {
  const ExitBoundary* boundary = nullptr;
  std::size_t piece = 0;
  double margin = 0;
};

struct RaySolver {
  const Well& well;
  const Lagrangian& lagrangian;
  double regularisation = 0;  ///< of the Lagrangian
  double tolerance = 0;       ///< relative, of the action
  std::optional<EndConstraint> constraint;
  /// How many elements its Newton steps may yet visit, counting those of a tight spiral for less.
  /// When that is spent, paths stay as they are.
  mutable double budget = 25000;

  /// The best path on the same mesh.
  SolvedRay relax(Path path) const;
  /// Also refines the mesh.
  SolvedRay refine(Path path) const;
  /// Also gives the path more time.
  SolvedRay solve(Path path) const;
  /// The first-order change of a ray whose end moves to `end`.
  Path moved(const Path& path, const Vec& end) const;
  /// The same, or the path run on in a straight line, whichever costs less.
  Path extrapolated(const Path& path, const Vec& end) const;
  /// Continuation: moves the end of a ray along a straight line of states. An empty path stands for
  /// the attractor. The action is infinite if the way is barred.
  SolvedRay continue_to(SolvedRay ray, const PlanePoint& to) const;
  /// The path as states, with the action spent up to each.
  Ray trace(const Path& path) const;
};

}  // namespace dynkin::rays
