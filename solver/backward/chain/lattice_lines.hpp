// What lies along the lines of a graded lattice: free nodes, until an exit, the mask or the end of
// the axis stops them. A slanted exit is met at its first state on the line, which need be no node.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "mesh/lattice_axis.hpp"
#include "models/geometry/level_set.hpp"
#include "solver/backward/chain/graded_lattice.hpp"

namespace dynkin::backward {

/// A state, by the nearest node of its residue class on each axis.
using LatticeState = std::array<mesh::LatticePlace, 2>;

enum class StateKind : char {
  free,
  stopped,  ///< in an exit, or on a side that is an escape
  masked,
  undefined,  ///< has_defined_jumps fails there, and the chain cannot get there
};

/// A state whose value an interpolation uses.
struct LatticeSupport {
  LatticeState state;
  double offset = 0;  ///< along the line
  StateKind kind = StateKind::free;
  bool is_crossing = false;  ///< of a slanted exit, before the node that `state` names
  bool may_overshoot = false;
};

class LatticeLines {
 public:
  /// The arguments must outlive it. Throws InputError if the chain can enter a state at which a
  /// rate or a law is not defined.
  LatticeLines(const Region& region, const GradedLattice& lattice);

  const Region& region() const { return region_; }
  const GradedLattice& lattice() const { return lattice_; }

  LatticeState jumped(const GridIndex& from, const PlanePoint& change) const;
  PlanePoint point(const LatticeState& state) const;
  StateKind kind(const GridIndex& node) const { return kinds_[all_.offset(node)]; }
  StateKind kind(const LatticeState& state) const;
  /// Whether these nodes exist and are free, with no slanted exit between them.
  bool is_clear(const Patch& patch) const;
  /// Of each outcome, at a stopped state.
  std::vector<double> shares(const PlanePoint& point) const;

  /// The next supports from a free state in one direction, at most `count`, nearest first.
  std::vector<LatticeSupport> walk(const LatticeState& from, int axis, int direction,
                                   int count) const;

 private:
  std::uint64_t signs(const LatticeState& state) const;
  std::optional<LatticeSupport> crossing(const LatticeSupport& before, const LatticeSupport& after,
                                         int axis) const;
  double overshoot(const geometry::LevelSet& boundary, const PlanePoint& at, int axis,
                   double gap) const;
  bool is_on_escape(const GridIndex& node) const;
  std::vector<int> summed_obstacles() const;

  const Region& region_;
  const GradedLattice& lattice_;
  Patch all_;
  ExitTest exits_;
  std::vector<geometry::LevelSet> slanted_;
  Tape slanted_levels_;
  Tape typical_changes_;  // per event and axis, the least and the greatest
  std::vector<StateKind> kinds_;
  std::vector<std::uint64_t> signs_;  // a hash of the signs of the slanted levels
  std::vector<int> obstacles_;        // summed over the nodes before each on both axes
};

}  // namespace dynkin::backward
