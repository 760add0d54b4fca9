// The generator L = b.grad + (1/2) a:grad grad on a mapped grid. In the node indices (i, j),
//   L = D_i d_ii + v_i d_i + D_j d_jj + v_j d_j + C d_ij,
//   D = a_xx / (2 x'^2),   v = b_x / x' - D x''/x',   C = a_xy / (x' y').
// Each axis is differenced by line_rates. The mixed term is a product of two slopes; at order 2 and
// next to a curved exit it is (|C|/2)(d_dd - d_ii - d_jj), along the diagonal d of C's sign.
// On a wall the flux n.a grad u is zero.
#pragma once

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

struct Scheme {
  int order = 2;
  /// Gives up as much correlation as it must to keep every rate positive: for pilot solves.
  bool force_monotone = false;
  bool look_for_traps = false;
  Sharing sharing = Sharing::alone;
  bool filter_kinks = false;
};

inline constexpr Scheme pilot_scheme{2, true, true};

/// Throws InputError at a node where the model's coefficients are not valid.
Discretisation discretise_diffusion(const Region& region, const Grid& grid, const Scheme& scheme,
                                    const std::optional<NodeMask>& mask = std::nullopt);

}  // namespace dynkin::backward
