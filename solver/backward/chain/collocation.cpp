#include "solver/backward/chain/collocation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "solver/backward/chain/entered_state.hpp"
#include "solver/backward/chain/lattice_assembly.hpp"
#include "solver/backward/chain/lattice_jumps.hpp"

namespace dynkin::backward {

namespace {

/// Against the drift, a shifted window of nine points has growing modes from twice this cell Peclet
/// number. One of five has none where the drift points to the exit.
constexpr double largest_shifted_peclet = 3;
constexpr int widest_shifted_window = 9;
constexpr int stable_shifted_window = 5;

/// The events' net effect along one axis at a node.
struct AxisMotion {
  double drift = 0;
  double variance = 0;
  double cell = 0;  // the mean distance to the next nodes of its class; 0 if no jump needs them
  double shortest_cell = 1;

  double peclet() const { return 2 * std::abs(drift) * cell / variance; }
};

class Collocator {
 public:
  Collocator(const LatticeLines& lines, int degree)
      : lines_(lines),
        points_(degree + 1),
        jumps_(lines.region().problem(), lines.lattice(), degree, lines.lattice().tail) {}

  void operator()(const GridIndex& node, LatticeSum& sum) {
    const std::span<const PlaneJump> jumps = jumps_from(node);
    const std::array motion{motion_along(node, 0, jumps), motion_along(node, 1, jumps)};
    const std::array sizes{window_size(motion[0]), window_size(motion[1])};
    for (std::size_t j = 0; j < jumps.size(); ++j) sum.add(targets_[j], jumps[j].rate, sizes);
    for (const int axis : {0, 1}) add_upwinding(node, axis, motion[axis], sizes[axis], sum);
  }

  /// Jumps of one state that cancel leave a weight that is smaller than its terms by about the
  /// cell, or by the variance over the drift. The errors of the rows add up at random along the
  /// lines through the first start. Those in a cut-off tail have no weight.
  double round_off() {
    constexpr double safety = 3;
    const Region& region = lines_.region();
    const GradedLattice& lattice = lines_.lattice();
    const PlanePoint corner = lattice.point({0, 0});
    const PlanePoint& start = region.starts().front();
    const LatticeState place = lines_.jumped({0, 0}, {start[0] - corner[0], start[1] - corner[1]});
    double squares = 0;
    for (int axis = 0; axis < region.dimension(); ++axis) {
      const auto is_beyond = [&](int end, double x) {
        const SideIndex side{axis, end};
        return region.side(side).is_open() &&
               (x - region.outermost_start(side)) * side.outward() > 0;
      };
      GridIndex node{place[0].node, place[1].node};
      for (node[axis] = 0; node[axis] < lattice.nodes()[axis]; ++node[axis]) {
        const double x = lattice.axes[axis][node[axis]];
        if (lines_.kind(node) != StateKind::free || is_beyond(0, x) || is_beyond(1, x)) continue;
        const AxisMotion motion = motion_along(node, axis, jumps_from(node));
        if (motion.cell > 0 && motion.variance > 0)
          squares += std::pow(motion.cell / motion.shortest_cell / (1 + motion.peclet() / 2), 2);
      }
    }
    return safety * static_cast<double>(std::numeric_limits<long double>::epsilon()) *
           std::sqrt(squares);
  }

 private:
  /// Lists their targets too.
  std::span<const PlaneJump> jumps_from(const GridIndex& node) {
    const std::span<const PlaneJump> jumps = jumps_.from(node);
    targets_.clear();
    for (const PlaneJump& jump : jumps) targets_.push_back(lines_.jumped(node, jump.change));
    return jumps;
  }

  AxisMotion motion_along(const GridIndex& node, int axis, std::span<const PlaneJump> jumps) const {
    const GradedLattice& lattice = lines_.lattice();
    const std::vector<double>& nodes = lattice.axes[axis];
    const int period = lattice.period[axis];
    const int first = std::max(node[axis] - period, 0);
    const int last = std::min(node[axis] + period, lattice.nodes()[axis] - 1);
    const double cell = last > first ? (nodes[last] - nodes[first]) * period / (last - first) : 0;
    AxisMotion motion{.shortest_cell = lattice.run(axis)};
    for (std::size_t j = 0; j < jumps.size(); ++j) {
      const double change = jumps[j].change[axis];
      // A disaster is no drift, and damps a wave no more than a jump of one cell does.
      const bool is_long = jumps[j].varies && std::abs(change) > cell;
      motion.drift += is_long ? 0 : jumps[j].rate * change;
      motion.variance += jumps[j].rate * (is_long ? cell * cell : change * change);
      if (targets_[j][axis].shift != 0) motion.cell = cell;
    }
    return motion;
  }

  WindowSize window_size(const AxisMotion& motion) const {
    const auto shifted = [&](int direction) {
      if (!(motion.peclet() > largest_shifted_peclet))
        return std::min(points_, widest_shifted_window);
      return motion.drift * direction > 0 ? std::min(points_, stable_shifted_window) : 0;
    };
    return {points_, {shifted(-1), shifted(1)}};
  }

  void add_upwinding(const GridIndex& node, int axis, const AxisMotion& motion,
                     const WindowSize& size, LatticeSum& sum) const {
    if (motion.drift == 0 || motion.cell <= motion.shortest_cell) return;
    const double resolved = 4 / motion.peclet();
    // The chain's own differences are upwind already, by one state.
    const double share = (1 - motion.shortest_cell / motion.cell) / (1 + resolved * resolved);
    sum.add_upwinding(node, axis, motion.drift > 0 ? 1 : -1, share * motion.drift, size);
  }

  const LatticeLines& lines_;
  int points_;
  LatticeJumps jumps_;
  std::vector<LatticeState> targets_;
};

}  // namespace

Discretisation collocate_chain(const Region& region, const GradedLattice& lattice, int degree,
                               Sharing sharing) {
  const LatticeLines lines(region, lattice);
  require_whole_jumps(region.problem(), lattice);
  Discretisation result =
      assemble_on_lattice(lines, sharing, degree + 1, [&] { return Collocator(lines, degree); });
  result.collocation->negative_rate = entered_negative_rate(region.problem(), lattice);
  result.collocation->round_off = Collocator(lines, degree).round_off();
  return result;
}

}  // namespace dynkin::backward
