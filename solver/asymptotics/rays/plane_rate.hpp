// The rate of escape along one ray in the plane. It is the current of the paths that will leave,
// through any section of the ray, by Laplace's method:
//   rate = K A |v| sqrt(2 pi / G) exp(-action),
// with v the ray's velocity and G the curvature of Q - W across it (transport.hpp). A is 1 on an
// exit, and 1 / sqrt(-4 pi W) next to a separatrix. The section is in the middle, where neither
// end's singularity is felt. Where the ray grazes the exit, the rate is Rice's: the mean outward
// speed on it.
#pragma once

#include "solver/asymptotics/rays/ray_orbit.hpp"

namespace dynkin::rays {

struct RayRate {
  EscapeRate rate;
  std::vector<PlanePoint> states{};  ///< empty if the ray could not be solved
  PlanePoint middle{};
  bool is_minimum = true;  ///< false if rays on both sides of it cost less
};

RayRate plane_rate(const Well& well, const Hamiltonian& h, const RayEnd& end,
                   const RoughRay& rough);

}  // namespace dynkin::rays
