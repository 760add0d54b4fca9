// The closure at an exit that cuts the grid. A row that is stable but of low order gains the least
// further rates, to the nodes and crossing points about it, that make it exact on polynomials. Far
// points cost more, so the row stays nearly as compact as it was.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solver/backward/diffusion/cut_cells.hpp"

namespace dynkin::backward {

struct StencilPoint {
  FractionalIndex offset{};  ///< from the row's node
  double rate = 0;
  std::optional<PlanePoint> exit_at{};  ///< if it is no free node
};

/// The weights of u_i and u_j, of u_ii and u_jj, and of u_ij.
struct IndexOperator {
  PlanePoint slope{};
  PlanePoint curvature{};
  double mixed = 0;
};

/// What `row` needs to give `wanted` at this order. It fades where `drift` leaves a layer at the
/// exit that no polynomial could follow.
std::vector<StencilPoint> closure_rates(const CutCells& cells, const GridIndex& node, int order,
                                        std::span<const StencilPoint> row,
                                        const IndexOperator& wanted, const PlanePoint& drift);

}  // namespace dynkin::backward
