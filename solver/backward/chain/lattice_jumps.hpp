// The jumps from the nodes of a graded lattice.
//
// A random jump is summed by a Gauss rule over each few cells in which it can land, and a rounded
// one takes its cell's mean rounding. Both lead between states, so neither is used where residue
// classes are kept apart or an exit is slanted.
#pragma once

#include <span>
#include <vector>

#include "models/geometry/jump_list.hpp"
#include "solver/backward/chain/graded_lattice.hpp"
#include "solver/backward/chain/mean_rounding.hpp"

namespace dynkin::backward {

struct PlaneJump {
  PlanePoint change{};
  double rate = 0;
  bool varies = false;
};

class LatticeJumps {
 public:
  /// For interpolation of this degree. The case and the lattice must outlive it.
  LatticeJumps(const Case& problem, const GradedLattice& lattice, int degree, double tail);

  /// From a node with finite rates and valid laws; valid until the next call.
  std::span<const PlaneJump> from(const GridIndex& node);

 private:
  /// What rounding adds to one event's change, which depends on its own variable alone.
  struct Rounding {
    int event;
    int axis;
    std::vector<std::vector<JumpShift>> shifts;  // per node on that axis
  };

  void spread(std::size_t first, int axis, std::span<const JumpShift> shifts);

  const Model& model_;
  const GradedLattice& lattice_;
  geometry::JumpList list_;
  std::vector<Rounding> roundings_;
  std::vector<PlaneJump> jumps_;
};

/// On each axis, how many nodes the jumps that vary span, on average over the nodes.
PlanePoint mean_reach(const Case& problem, const GradedLattice& lattice);

}  // namespace dynkin::backward
