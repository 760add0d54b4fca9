// Sampling a coefficient at nodes near a kink or a jump gives an error that depends on where the
// nodes happen to fall, at second or first order. There the coefficient is averaged instead, along
// the grid line that crosses the kink most steeply, with the weight that cubic interpolation gives
// the node. That leaves a cubic unchanged, and integrates the kink exactly.
//
// The variance jumps at each step of a staircase, and the steps are too many for the grid to close
// in on. What is averaged there is the equation divided by the variance, whose solution is
// smoother.
#pragma once

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

class KinkFilter {
 public:
  /// For the nodes of `patch`. The region and the grid must outlive it.
  KinkFilter(const Region& region, const Grid& grid, const Patch& patch);

  /// `sampled` itself, away from kinks.
  PlaneCoefficients at(const GridIndex& node, const PlaneCoefficients& sampled) const;
  /// Likewise for the values of other formulas, in place.
  void average(const GridIndex& node, const Tape& formulas, std::span<double> values) const;

 private:
  struct Sample {
    PlanePoint at;
    PlaneCoefficients coefficients;
    double weight;
  };
  /// None away from kinks.
  std::vector<Sample> samples(const GridIndex& node) const;
  PlanePoint along(const GridIndex& node, int axis, double offset) const;
  int steepest_axis(const GridIndex& node) const;
  std::vector<double> breaks(const GridIndex& node, int axis) const;

  const Region& region_;
  const Grid& grid_;
  Tape levels_;
  bool has_staircase_;
  Patch patch_;
  std::vector<std::uint64_t> signs_;  // a hash of the levels' signs
};

}  // namespace dynkin::backward
