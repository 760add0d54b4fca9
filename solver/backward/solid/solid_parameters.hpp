// The thresholds of the adaptivity in three variables, beside those of adaptivity/parameters.hpp. A
// size is the geometric mean of the cells on the axes.
#pragma once

#include <array>

namespace dynkin::backward::tuning {

struct SolidParameters {
  /// Pilots are factorised, at a cost that goes as the square of their nodes. These take a few
  /// tenths of a second.
  double pilot_size = 20;
  double pilot_nodes = 1e4;
  /// A lattice that needs more, even on the coarsest axes, would not fit at high degree.
  double most_pilot_nodes = 6e4;
  double least_pilot_size = 6;

  /// The distances of an open side that are tried in turn, in units of the axis's scale.
  std::array<double, 4> reaches{30, 1e3, 1e6, 1e12};
  /// A side that is never reached is approached by this power of the reach, as tails are slow
  /// there.
  double approach_power = 3;
  /// Each of six sides, in each pass, may cost this share of the tolerance.
  double cut_share = 1e-4;
  /// No cut-off is met by more than this share of the paths.
  double crossing_share = 1e-2;
  /// Paths escape if this share of those at the last reach but one go on to the last. In a fair
  /// game in the logarithm, half of them do.
  double escaping_share = 0.6;
  /// A side that paths still meet at the last reach is judged by one in this many of its lines.
  int outer_lines_one_in = 4;
  /// Lines that are kept beyond the starts, and beyond the last that matters.
  int spare_lines = 2;

  int order = 8;
  int grading_passes = 2;
  /// No axis has more cells than this many times the mean, nor fewer than that part of it.
  double largest_share = 2.5;
  double first_size = 20;
  /// Doubles the nodes, and gains a factor of 8 at order 8.
  double growth = 1.3;
  /// If the last grid is probably good enough, by this margin at order 6, a slightly finer one can
  /// show that.
  double confirming_growth = 1.18;
  double confirming_excess = 3;

  /// The iteration is asked for this share of the tolerance, within these bounds.
  double iteration_share = 1e-4;
  double tightest_iteration = 1e-12;
  double loosest_iteration = 1e-8;
  /// If incomplete factors leave more than this share of the tolerance, multigrid is tried, and is
  /// asked for this much less: slow modes magnify a residual.
  double lost_share = 0.02;
  double slow_mode_margin = 1e-3;
  /// A coarse grid can be unstable where a finer one is not, so this many may fail.
  int most_failures = 2;

  /// For the operator, the preconditioner, the Krylov basis and the levels that are kept.
  double bytes_per_node = 2400;
  /// From this many nodes a level takes ten seconds, and is solved only if the largest grid that
  /// fits could bring the error within `hoped_excess` of the tolerance.
  double dear_nodes = 3e5;
  double hoped_excess = 2;
};
inline constexpr SolidParameters solids;

}  // namespace dynkin::backward::tuning
