// The generator L = b.grad + (1/2) a:grad grad at one node of a mapped grid. In the indices (i, j),
//   L = D_i d_ii + v_i d_i + D_j d_jj + v_j d_j + C d_ij,
//   D = a_xx / (2 x'^2),   v = b_x / x' - D x''/x',   C = a_xy / (x' y').
// Each axis is differenced by line_rates. The mixed term is a product of two slopes; at order 2 and
// where that has no room it is (|C|/2)(d_dd - d_ii - d_jj), along the diagonal d of C's sign.
// Next to an exit that cuts the grid, closure_rates restores the order.
// On a wall the flux n.a grad u is zero.
#pragma once

#include "solver/backward/diffusion/exit_closure.hpp"

namespace dynkin::backward {

struct Scheme {
  int order = 2;
  /// Gives up as much correlation as it must to keep every rate positive: for pilot solves.
  bool force_monotone = false;
  bool look_for_traps = false;
  Sharing sharing = Sharing::alone;
  bool filter_kinks = false;
};

/// The rates from a free node. They take the memory of `spare`.
std::vector<StencilPoint> equation_at(const CutCells& cells, const Scheme& scheme,
                                      const GridIndex& node, const PlaneCoefficients& coefficients,
                                      std::vector<StencilPoint> spare = {});

}  // namespace dynkin::backward
