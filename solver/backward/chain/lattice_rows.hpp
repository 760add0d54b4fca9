// Rows of a generator on a graded lattice, as weights on the values at any states. At a state n
// that is no node, u(n) = sum of l_k(n) u(n_k), with Lagrange's weights l_k, axis by axis. The n_k
// of one axis are a window of supports: nodes, and the crossings at which the line meets an exit.
#pragma once

#include <map>
#include <vector>

#include "mesh/local_coordinate.hpp"
#include "solver/backward/chain/lattice_lines.hpp"

namespace dynkin::backward {

/// The supports of one polynomial along a line, ascending.
struct LatticeWindow {
  std::vector<LatticeSupport> supports;
  std::vector<double> offsets;
  mesh::LocalCoordinate coordinate;
};

/// How many points a window may have. Each is odd, but for the 2 of linear interpolation.
struct WindowSize {
  int centred = 2;
  std::array<int, 2> shifted{};  ///< where a slanted exit is near, behind or ahead; 0 for none
};

/// A sum of weights on rows and outcomes.
class LatticeSum {
 public:
  LatticeSum(const LatticeLines& lines, std::span<const int> row_of_node);

  /// The value at a state. Between nodes it is interpolated along the second axis, and each point
  /// found there along the first.
  void add(const LatticeState& state, long double weight,
           const std::array<WindowSize, 2>& sizes = {});
  void add(const LatticeSupport& support, long double weight);

  /// What the slope along an axis gains when a centred window drops its point farthest against
  /// `direction`. Nothing is added where the window shifts.
  void add_upwinding(const GridIndex& node, int axis, int direction, long double weight,
                     const WindowSize& size);

  /// These leave the sum empty.
  void finish_row(GeneratorBuilder& builder, const GridIndex& node, bool live);
  Probe finish_probe();

  /// Whether an interpolation has ended on a slanted exit, and on one that jumps can overshoot.
  bool has_crossed() const { return has_crossed_; }
  bool may_overshoot() const { return may_overshoot_; }

 private:
  void add_along(const LatticeState& state, int axis, long double weight,
                 const std::array<WindowSize, 2>& sizes);
  void add_node(const GridIndex& node, long double weight);
  /// About the nearest support, or about the state itself if it is a node on this axis.
  LatticeWindow window(const LatticeState& state, int axis, const WindowSize& size) const;
  /// The nodes that centred windows of these half widths span.
  Patch span_of(const LatticeState& state, const GridIndex& half) const;
  /// The weights of a centred window with nothing in its way, which are the same on every line. A
  /// direction other than 0 asks for those of add_upwinding.
  const mesh::LongWeights& clear_weights(const LatticeState& state, int axis, int direction,
                                         const WindowSize& size);

  const LatticeLines& lines_;
  std::span<const int> row_of_node_;
  std::vector<long double> weights_;  // per node
  std::vector<long> touched_;
  std::map<PlanePoint, long double> stopped_;
  std::array<std::vector<std::map<std::pair<int, double>, mesh::LongWeights>>, 2>
      known_;  // by node
  bool has_crossed_ = false;
  bool may_overshoot_ = false;
};

}  // namespace dynkin::backward
