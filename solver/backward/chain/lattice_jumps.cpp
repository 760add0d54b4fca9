#include "solver/backward/chain/lattice_jumps.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/staircases.hpp"
#include "models/geometry/valid_jumps.hpp"
#include "solver/backward/chain/entered_state.hpp"

namespace dynkin::backward {

namespace {

/// A Gauss rule may span this many nodes anywhere, and so errs about as the interpolation does.
constexpr int nodes_per_rule = 2;
/// It may span as many as a window does where the cells differ by less than this factor.
constexpr double even_cells = 1.4;
constexpr int reach_samples = 12;

bool lands_between_states(const Case& problem, const GradedLattice& lattice) {
  const auto lies_along_axis = [](const geometry::BoundaryPiece& piece) {
    return geometry::only_variable(piece.level).has_value();
  };
  return geometry::has_varying_jumps(problem.model) && lattice.period == GridIndex{1, 1} &&
         std::ranges::all_of(geometry::smooth_pieces(problem.exits), lies_along_axis);
}

long nodes_within(std::span<const double> nodes, const Range& range) {
  return std::ranges::upper_bound(nodes, range.upper) -
         std::ranges::lower_bound(nodes, range.lower);
}

/// Whether one rule can sum the answers over the range. Adjacent nodes may hide a focus.
bool is_resolved(const GradedLattice& lattice, int axis, const Range& range, int degree) {
  const std::vector<double>& nodes = lattice.axes[axis];
  const long count = nodes_within(nodes, range);
  if (count <= 1L * nodes_per_rule * lattice.period[axis]) return true;
  if (count > degree || range.lower <= nodes.front() || range.upper >= nodes.back()) return false;
  const auto first = std::ranges::lower_bound(nodes, range.lower);
  Range cells{INFINITY, 0};
  for (auto node = first; node <= first + count; ++node)
    cells = {std::min(cells.lower, node[0] - node[-1]), std::max(cells.upper, node[0] - node[-1])};
  return cells.lower > lattice.run(axis) && cells.upper < even_cells * cells.lower;
}

geometry::JumpOptions lattice_listing(const Case& problem, const GradedLattice& lattice, int degree,
                                      double tail) {
  geometry::JumpOptions options{tail};
  options.is_smooth = [&lattice, degree](int axis, const Range& landings) {
    return is_resolved(lattice, axis, landings, degree);
  };
  for (const int axis : {0, 1})
    options.periods.push_back(lattice.period[axis] > 1 ? static_cast<int>(lattice.run(axis)) : 1);
  options.allows_fractions = true;
  options.gauss_points = lands_between_states(problem, lattice) ? degree / 2 + 2 : 0;
  return options;
}

}  // namespace

LatticeJumps::LatticeJumps(const Case& problem, const GradedLattice& lattice, int degree,
                           double tail)
    : model_(problem.model),
      lattice_(lattice),
      list_(problem, lattice_listing(problem, lattice, degree, tail)) {
  if (!lands_between_states(problem, lattice)) return;
  for (int e = 0; e < std::ssize(model_.events); ++e) {
    for (int axis = 0; axis < std::ssize(model_.events[e].varying); ++axis) {
      const Law& law = model_.events[e].varying[axis];
      const Expression change = law.mean();
      if (law.is_random() || geometry::only_variable(change) != axis ||
          !geometry::has_staircase(change))
        continue;
      roundings_.push_back(
          {e, axis, mean_roundings(change, lattice.axes[axis], lattice.step[axis])});
    }
  }
}

std::span<const PlaneJump> LatticeJumps::from(const GridIndex& node) {
  jumps_.clear();
  for (const auto& [change, rate, event] :
       list_.from(state_of(lattice_.point(node), model_.dimension()))) {
    const std::size_t first = jumps_.size();
    jumps_.push_back({in_plane(change), rate, !model_.events[event].is_fixed()});
    for (const Rounding& rounding : roundings_) {
      if (rounding.event == event)
        spread(first, rounding.axis, rounding.shifts[node[rounding.axis]]);
    }
  }
  return jumps_;
}

/// Replaces each jump from `first` on by its shifted copies.
void LatticeJumps::spread(std::size_t first, int axis, std::span<const JumpShift> shifts) {
  const std::vector own(jumps_.begin() + static_cast<long>(first), jumps_.end());
  jumps_.resize(first);
  for (const PlaneJump& jump : own) {
    for (const auto& [shift, share] : shifts) {
      jumps_.push_back(jump);
      jumps_.back().change[axis] += shift;
      jumps_.back().rate *= share;
    }
  }
}

PlanePoint mean_reach(const Case& problem, const GradedLattice& lattice) {
  if (!geometry::has_varying_jumps(problem.model)) return {};
  LatticeJumps jumps(problem, lattice, 1, lattice.tail);
  const Expression is_defined = has_defined_jumps(problem.model);
  const ExitTest exits(problem.exits);
  const GridIndex stride{1 + lattice.nodes()[0] / reach_samples,
                         1 + lattice.nodes()[1] / reach_samples};
  PlanePoint total{};
  int samples = 0;
  lattice.all().for_each([&](const GridIndex& node) {
    if (node[0] % stride[0] != stride[0] / 2 || node[1] % stride[1] != stride[1] / 2) return;
    const PlanePoint point = lattice.point(node);
    if (exits.any(point) || evaluate(is_defined, point) == 0) return;
    PlaneBox landings{{{point[0], point[0]}, {point[1], point[1]}}};
    for (const PlaneJump& jump : jumps.from(node)) {
      for (int axis = 0; axis < 2 && jump.varies; ++axis) {
        const double to = point[axis] + jump.change[axis];
        landings[axis] = {std::min(landings[axis].lower, to), std::max(landings[axis].upper, to)};
      }
    }
    for (const int axis : {0, 1})
      total[axis] += static_cast<double>(nodes_within(lattice.axes[axis], landings[axis]) - 1);
    ++samples;
  });
  return {total[0] / std::max(samples, 1), total[1] / std::max(samples, 1)};
}

}  // namespace dynkin::backward
