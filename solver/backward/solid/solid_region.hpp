// Where a process of three variables lives: a box whose sides are classified as a planar region's
// are, and the coordinate on each axis that suits them.
#pragma once

#include <array>
#include <vector>

#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

inline constexpr std::array<SideIndex, 6> solid_sides{
    {{0, 0}, {0, 1}, {1, 0}, {1, 1}, {2, 0}, {2, 1}}};

struct SolidRegion {
  const Case* problem = nullptr;
  std::array<std::array<Side, 2>, 3> sides;
  std::array<mesh::Stretch, 3> stretches;
  /// For a chain: the positions about which its lattice keeps every state, and the ranges in which
  /// it keeps them all, because a slanted exit passes there.
  std::array<std::vector<double>, 3> foci;
  std::array<std::vector<Range>, 3> whole_ranges;
  /// The order to which edges and jumps bring any scheme in the end.
  double lowest_order = 2;
  bool has_kinks = false;

  bool is_chain() const { return problem->solve.process == Process::chain; }
  Side& side(const SideIndex& index) { return sides[index.axis][index.end]; }
  const Side& side(const SideIndex& index) const { return sides[index.axis][index.end]; }
  double scale(int axis) const { return stretches[axis].bulk.width; }
  /// From side to side, not yet graded.
  AxisMap axis_map(int axis) const {
    return {sides[axis][0].position, sides[axis][1].position, stretches[axis], {}};
  }
  std::vector<SideReport> side_reports() const;
};

/// The case must outlive it. Open sides are left at their limits. Throws InputError for a diffusion
/// with an exit that is no whole side of its box.
SolidRegion solid_region(const Case& problem);

}  // namespace dynkin::backward
