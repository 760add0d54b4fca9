// Sampling a coefficient at nodes near a kink or a jump gives an error that depends on where the
// nodes happen to fall, at second or first order. There the coefficient is averaged instead, along
// the grid line that crosses the kink most steeply, with the weight that cubic interpolation gives
// the node. That leaves a cubic unchanged, and integrates the kink exactly.
#pragma once

#include "solver/backward/diffusion/region.hpp"
#include "solver/linear/partition.hpp"

namespace dynkin {

class KinkFilter {
 public:
  /// For the nodes of `patch`. The region and the grid must outlive it.
  KinkFilter(const Region& region, const Grid& grid, const Patch& patch);

  /// `sampled` itself, away from kinks.
  Coefficients at(const Site& site, const Coefficients& sampled) const;

 private:
  Point along(const Site& site, int axis, double offset) const;
  int steepest_axis(const Site& site) const;
  std::vector<double> breaks(const Site& site, int axis) const;

  const Region& region_;
  const Grid& grid_;
  Tape levels_;
  Patch patch_;
  std::vector<std::uint64_t> signs_;  // a hash of the levels' signs
};

}  // namespace dynkin
