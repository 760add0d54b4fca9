// A ray as an orbit z = (x, p) of Hamilton's equations, by collocation at four Gauss points a step.
// The method is symplectic and of order 8. The search finds a ray's action to many digits but its
// path only to half as many, and the prefactor needs the path.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "mesh/gauss.hpp"
#include "solver/asymptotics/rays/hamiltonian.hpp"

namespace dynkin::rays {

inline constexpr int gauss_stages = mesh::four_gauss_points.size();

/// A polynomial in time, by its values at its beginning and at the Gauss points.
struct OrbitStep {
  double duration = 0;
  Eigen::Matrix<double, 4, gauss_stages + 1> values;

  /// `place` runs from 0 to 1.
  Phase at(double place) const;
  Phase stage(int j) const { return values.col(j + 1); }
  /// One of so many equal parts.
  OrbitStep part(int index, int parts) const;
  /// The integral of p.dx.
  double action() const;
  /// The size of the highest power of the place.
  double roughness() const;
};

using Orbit = std::vector<OrbitStep>;

OrbitStep sampled_step(double duration, const std::function<Phase(double place)>& curve);

/// With the steps that meet the condition cut in two.
Orbit halved_where(const Orbit& orbit, const std::function<bool(std::size_t step)>& condition);

/// Newton's equations on one step. A change d of its beginning changes the stages by
/// stages (d, 1), and its end to end (d, 1).
struct StepResponse {
  std::array<HamiltonianJet, gauss_stages> jets;
  Eigen::Matrix<double, 4 * gauss_stages, 5> stages;
  Eigen::Matrix<double, 4, 5> end;
};

StepResponse response_of(const OrbitStep& step, const Hamiltonian& h);

/// The changes of a point that a boundary condition allows: offset + basis c.
struct PhasePlane {
  Eigen::Matrix<double, 4, 2> basis;
  Phase offset;
};

/// p = momentum + hessian (x - at): the rays into or out of a point of rest, close to it.
struct LinearManifold {
  Vec at = Vec::Zero();
  Vec momentum = Vec::Zero();
  Mat hessian = Mat::Zero();

  Vec momentum_at(const Vec& x) const { return momentum + hessian * (x - at); }
  PhasePlane plane_at(const Phase& z) const;
};

struct OrbitProblem {
  const Hamiltonian& h;
  LinearManifold source;
  std::function<PhasePlane(const Phase&)> end;
  /// Both ends are at rest, so the orbit could slide along itself. Its middle is then held on a
  /// section, across which the momentum may jump; the jump vanishes as the ends near their limits.
  bool slides = false;
  PlaneBox box;     ///< which the states keep inside
  double size = 1;  ///< of the changes of x and p along it
};

/// The first step after half the action.
std::size_t middle_step(const Orbit& orbit);

/// Newton's method. Empty if it fails.
std::optional<Orbit> solved_orbit(const OrbitProblem& problem, Orbit orbit);

}  // namespace dynkin::rays
