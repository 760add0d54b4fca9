// From a map on each axis to the nodes of a grid or of a graded lattice.
#pragma once

#include "solver/backward/generator/solid_grid.hpp"
#include "solver/backward/solid/solid_region.hpp"

namespace dynkin::backward {

struct SolidPlan {
  std::array<AxisMap, 3> maps;
  std::array<double, 3> shares{1, 1, 1};  ///< each axis's cells, over their geometric mean
  SolidIndex periods{1, 1, 1};            ///< of a lattice's residue classes

  /// `size` is that mean.
  SolidIndex cells(double size) const;
};

/// The cells are shared as the stretched lengths are.
SolidPlan ungraded_solid_plan(const SolidRegion& region);

/// How closely a lattice keeps to the states about the region's foci.
struct LatticeDetail {
  double fineness = 2;  ///< as in mesh::LatticeRule
  bool keeps_whole_ranges = true;
};

/// For a diffusion, `detail` is not used. Nothing if a whole range alone is too long for any grid.
std::optional<SolidGrid> solid_grid(const SolidRegion& region, const SolidPlan& plan,
                                    const SolidIndex& cells, const LatticeDetail& detail);

}  // namespace dynkin::backward
