#include "solver/backward/chain/monotone_rows.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/stencil.hpp"
#include "solver/backward/chain/lattice_assembly.hpp"
#include "solver/backward/chain/lattice_jumps.hpp"

namespace dynkin::backward {

namespace {

/// The moments of the short steps at a node.
struct ShortSteps {
  PlanePoint drift{};
  PlanePoint variance{};
  double cross = 0;
  std::array<std::array<bool, 2>, 2> goes{};  // per axis: down, up
};

/// The neighbours on one axis, and the transport between them in units of a cell.
struct FittedLine {
  std::vector<LatticeSupport> back;
  std::vector<LatticeSupport> ahead;
  double cell = 1;
  mesh::Transport transport;

  bool is_inner() const { return !back.empty() && !ahead.empty(); }
};

FittedLine fitted_line(const LatticeLines& lines, const LatticeState& here, int axis,
                       const ShortSteps& steps) {
  if (steps.variance[axis] == 0) return {};
  FittedLine line{lines.walk(here, axis, -1, 1), lines.walk(here, axis, 1, 1), 1, {}};
  if (line.back.empty() && line.ahead.empty()) return {};
  mesh::LocalCoordinate coordinate;
  const auto node_offset = [&](const LatticeSupport& next) {
    return next.offset - next.state[axis].shift;
  };
  if (line.is_inner()) coordinate = {node_offset(line.back[0]), 0, node_offset(line.ahead[0])};
  // Steps that all go one way must not lead back.
  const double diffusion =
      steps.goes[axis][0] && steps.goes[axis][1] ? steps.variance[axis] / 2 : 0;
  const LatticeSupport& next = line.ahead.empty() ? line.back[0] : line.ahead[0];
  line.cell = std::abs(static_cast<double>(coordinate.at(node_offset(next))));
  line.transport = {diffusion / line.cell / line.cell,
                    (steps.drift[axis] - diffusion * coordinate.bend()) / line.cell};
  for (std::vector<LatticeSupport>* side : {&line.back, &line.ahead}) {
    for (LatticeSupport& support : *side)
      support.offset = std::abs(static_cast<double>(coordinate.at(support.offset))) / line.cell;
  }
  return line;
}

void add_fitted_rates(const FittedLine& line, LatticeSum& sum) {
  if (line.is_inner()) {
    const auto [back, ahead] =
        fitted_rates(line.transport, line.back[0].offset, line.ahead[0].offset);
    sum.add(line.back[0], back);
    sum.add(line.ahead[0], ahead);
  } else if (!line.back.empty() || !line.ahead.empty()) {
    const double inward = line.ahead.empty() ? -1 : 1;
    sum.add(line.ahead.empty() ? line.back[0] : line.ahead[0],
            mesh::fitted_wall_rate({line.transport.diffusion, inward * line.transport.velocity}));
  }
}

void add_short_steps(const LatticeLines& lines, const GridIndex& node, const ShortSteps& steps,
                     LatticeSum& sum) {
  const LatticeState here = lines.jumped(node, {});
  std::array fitted{fitted_line(lines, here, 0, steps), fitted_line(lines, here, 1, steps)};
  if (steps.cross != 0 && fitted[0].is_inner() && fitted[1].is_inner()) {
    // A little is left on each axis, so that no edge becomes impassable.
    const double moved =
        std::min({std::abs(steps.cross) / (2 * fitted[0].cell) / fitted[1].cell,
                  0.95 * fitted[0].transport.diffusion, 0.95 * fitted[1].transport.diffusion});
    for (const int way : {-1, 1})
      sum.add(lines.jumped({node[0] + way, node[1] + (steps.cross > 0 ? way : -way)}, {}), moved);
    for (FittedLine& line : fitted) line.transport.diffusion -= moved;
  }
  for (const FittedLine& line : fitted) add_fitted_rates(line, sum);
}

void add_monotone_row(const LatticeLines& lines, const GridIndex& node,
                      std::span<const PlaneJump> jumps, LatticeSum& sum) {
  ShortSteps steps;
  for (const auto& [change, rate, varies] : jumps) {
    LatticeState target = lines.jumped(node, change);
    if (lines.kind(target) == StateKind::stopped) {
      sum.add(target, rate);
      continue;
    }
    PlanePoint short_step{};
    for (const int axis : {0, 1}) {
      if (target[axis].node != node[axis] || change[axis] == 0) continue;
      short_step[axis] = std::exchange(target[axis].shift, 0);
      steps.drift[axis] += rate * change[axis];
      steps.variance[axis] += rate * change[axis] * change[axis];
      steps.goes[axis][change[axis] > 0 ? 1 : 0] = true;
    }
    steps.cross += rate * short_step[0] * short_step[1];
    sum.add(target, rate);
  }
  add_short_steps(lines, node, steps, sum);
}

}  // namespace

Discretisation monotone_chain(const Region& region, const GradedLattice& lattice) {
  const LatticeLines lines(region, lattice);
  // On a line the whole tail costs little, and it may be the only way to an exit.
  const double tail = region.dimension() == 1 ? geometry::deepest_tail : lattice.tail;
  return assemble_on_lattice(lines, Sharing::alone, 2, [&] {
    return [&lines, jumps = LatticeJumps(region.problem(), lattice, 1, tail)](
               const GridIndex& node, LatticeSum& sum) mutable {
      add_monotone_row(lines, node, jumps.from(node), sum);
    };
  });
}

}  // namespace dynkin::backward
