#include "solver/backward/chain/collocation.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/chain/entered_state.hpp"
#include "solver/backward/chain/lattice_rows.hpp"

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
  Collocator(const LatticeLines& lines, int degree) : lines_(lines), points_(degree + 1) {
    for (const Event& event : lines.region().problem().model.events)
      changes_.push_back(plane_change(event));
  }

  void operator()(const GridIndex& node, LatticeSum& sum) const {
    const std::span<const double> rates = lines_.rates(node);
    std::vector<LatticeState> targets;
    for (const PlanePoint& change : changes_) targets.push_back(lines_.jumped(node, change));
    const std::array motion{motion_along(node, 0, targets), motion_along(node, 1, targets)};
    const std::array sizes{window_size(motion[0]), window_size(motion[1])};
    for (std::size_t e = 0; e < rates.size(); ++e) {
      if (rates[e] > 0) sum.add(targets[e], rates[e], sizes);
    }
    for (const int axis : {0, 1}) add_upwinding(node, axis, motion[axis], sizes[axis], sum);
  }

 private:
  AxisMotion motion_along(const GridIndex& node, int axis,
                          std::span<const LatticeState> targets) const {
    const GradedLattice& lattice = lines_.lattice();
    const std::vector<double>& nodes = lattice.axes[axis];
    const std::span<const double> rates = lines_.rates(node);
    AxisMotion motion;
    bool interpolates = false;
    for (std::size_t e = 0; e < rates.size(); ++e) {
      motion.drift += rates[e] * changes_[e][axis];
      motion.variance += rates[e] * changes_[e][axis] * changes_[e][axis];
      interpolates |= rates[e] > 0 && targets[e][axis].shift != 0;
    }
    const int period = lattice.period[axis];
    const int first = std::max(node[axis] - period, 0);
    const int last = std::min(node[axis] + period, lattice.nodes()[axis] - 1);
    if (interpolates && last > first)
      motion.cell = (nodes[last] - nodes[first]) * period / (last - first);
    motion.shortest_cell = lattice.run(axis);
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
  std::vector<PlanePoint> changes_;
};

}  // namespace

Discretisation collocate_chain(const Region& region, const GradedLattice& lattice, int degree,
                               Sharing sharing) {
  const LatticeLines lines(region, lattice);
  Discretisation result =
      assemble_on_lattice(lines, sharing, degree + 1, Collocator(lines, degree));
  result.collocation->negative_rate = entered_negative_rate(region.problem(), lattice);
  return result;
}

}  // namespace dynkin::backward
