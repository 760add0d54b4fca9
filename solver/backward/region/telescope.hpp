// A telescope is the stretched coordinate of docs/method.md.
//
// Near a degenerate side, or far out under relative noise, the answers can vary over more decades
// of the distance d than a double or a grid holds, while the coefficients have long reached their
// limits in z = ln|d|. A telescope lets each step in z there stand for sigma(d) steps:
//   d/dz -> (1/sigma) d/dz.
// That is a change of variable in the limiting equation, so it serves every moment and the law of
// the time alike. Its error is the distance of the coefficients from their limits at its onset.
#pragma once

#include <optional>
#include <span>

#include "mesh/stretch.hpp"
#include "models/plane.hpp"

namespace dynkin::backward {

class Region;
struct SideIndex;

struct TelescopeParameters {
  /// The onset lies where the error is this share of the tolerance, if doubles allow it:
  double share_of_tolerance = 1e-3;
  /// no nearer to a side than this share of its coordinate, so that the nodes beyond stay apart,
  double least_offset = 1e-10;
  /// and at most this many decades from the starts, so that squared slopes stay finite.
  int most_decades = 100;
  /// The measured departure from the limit acts over a few e-folds.
  double safety = 4;
  /// Nodes are doubles, and so off their places; over many of them, by this share of the
  /// coordinate.
  double node_round_off = 5e-18;
  /// The solution meets the side with this power, which the shortest stencils still get exactly.
  double exponent = 4;
  /// Time in the layer is left out where the variance has a lower power than this, as negligible.
  double timed_variance_power = 1.1;
  /// The e-folds down to the onset get this much stretched length, as the solution varies slowly.
  double stretched_length = 8;

  /// A far side's onset, in distances of the starts: first-order terms are round-off there.
  double far_onset = 1e14;
  /// A finite side leaves this factor between the onset and the nearest node that doubles allow.
  double least_far_span = 1e3;
  /// Coefficients that change by more beyond the onset have no limit.
  double largest_departure = 1e-4;
  /// sigma - 1 rises as the cube of the depth, up to the cube of this: some 1e5 e-folds in all.
  double far_gain = 25;
};
inline constexpr TelescopeParameters telescoping;

struct Telescope {
  int axis = 0;
  double origin = 0;  ///< of the distance d
  double onset = 0;   ///< the position from which sigma grows
  Expression excess;  ///< sigma - 1
  /// The rate of the motion in z at the place that d stands for, over that at d.
  Expression speed = 1;
  double error = 0;  ///< relative
  std::optional<mesh::Focus> focus{};

  /// The e-folds that the way between two positions stands for.
  double e_folds(double from, double to) const;
};

Model telescoped(Model model, const Telescope& telescope);

/// For an exit side that the solution meets as d^exponent, at the worst of these points on it.
Telescope exit_telescope(const Region& region, const SideIndex& side, double exponent,
                         std::span<const PlanePoint> samples);

/// For an open side, out to its present position. Empty unless the coefficients, the totals and the
/// exits have limits there, at each of these positions along the side.
std::optional<Telescope> far_telescope(const Region& region, const SideIndex& side,
                                       std::span<const double> along);

}  // namespace dynkin::backward
