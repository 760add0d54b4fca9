// Sequences of grids for a diffusion. The truncation must outlive them.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "solver/backward/adaptivity/mesh_sequence.hpp"
#include "solver/backward/adaptivity/truncation.hpp"

namespace dynkin::backward {

/// Grows as far as memory allows, grading anew as the pilots see more.
std::unique_ptr<MeshSequence> adaptive_grids(const Truncation& truncation, int order);

/// These grids, on one map.
std::unique_ptr<MeshSequence> fixed_grids(const Truncation& truncation, int order,
                                          std::vector<GridIndex> cells);

/// The case's grid.cells; with one variable, the second is 0.
std::optional<GridIndex> fixed_cells(const Case& problem);

/// Two coarser grids for the error estimate, and then this one. A very coarse grid is judged by a
/// finer one instead.
std::vector<GridIndex> cells_leading_to(const GridIndex& cells);

/// The order for a case: its own, or the highest whose factors are of a sensible size.
int chosen_order(const Case& problem);

/// Throws InputError, before any work, if the case fixes a grid that cannot fit in memory.
void require_room_for_grid(const Case& problem);

}  // namespace dynkin::backward
