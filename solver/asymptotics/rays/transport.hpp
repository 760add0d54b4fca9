// The transport equations along a ray. The density is K exp(-Q), and the chance of going on to the
// exit is A exp(W), where Q and W both have the gradient p on the ray. The Hessian M of either
// obeys
//   M' = -(H_xx + H_xp M + M H_px + M H_pp M),
// which is stable forwards for Q and backwards for W, and
//   (ln K)' = -tr H_px - H_pp:Q'' / 2 + H_1,      (ln A)' = -H_pp:W'' / 2 - H_1.
#pragma once

#include <span>

#include "solver/asymptotics/rays/orbit.hpp"

namespace dynkin::rays {

struct Amplitude {
  double log = 0;
  Mat hessian = Mat::Zero();
  bool focused = false;  ///< neighbouring rays have crossed this one: it has passed a caustic
};

/// A slow-fast ray is smooth on long steps, but its neighbours move fast. So each step is taken in
/// parts, `fineness` of them to a natural step.
struct Transport {
  const Hamiltonian& h;
  double fineness = 0;

  /// K, from the beginning of the steps to their end.
  Amplitude forward(Amplitude density, std::span<const OrbitStep> steps) const;
  /// A, from their end to their beginning.
  Amplitude back(Amplitude chance, std::span<const OrbitStep> steps) const;
};

}  // namespace dynkin::rays
