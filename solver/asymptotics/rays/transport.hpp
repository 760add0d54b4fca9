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

/// K, from the beginning of the steps to their end.
Amplitude transported_forward(Amplitude density, std::span<const OrbitStep> steps,
                              const Hamiltonian& h);

/// A, from their end to their beginning.
Amplitude transported_back(Amplitude chance, std::span<const OrbitStep> steps,
                           const Hamiltonian& h);

}  // namespace dynkin::rays
