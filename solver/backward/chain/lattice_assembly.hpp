// From the equation at one node of a graded lattice to the whole discretisation.
#pragma once

#include <functional>

#include "solver/backward/chain/lattice_rows.hpp"

namespace dynkin::backward {

/// Adds to the sum the generator at a free node.
using LatticeEquation = std::function<void(const GridIndex&, LatticeSum&)>;

/// The frame of every discretisation on a lattice: its rows, starts and traps. Each thread makes an
/// equation of its own. Rows follow the nodes, the first axis fastest.
Discretisation assemble_on_lattice(const LatticeLines& lines, Sharing sharing, int points,
                                   const std::function<LatticeEquation()>& new_equation);

}  // namespace dynkin::backward
