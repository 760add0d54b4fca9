#include "solver/backward/region/varied_region.hpp"

#include <algorithm>
#include <cmath>

#include "models/formulas/factors.hpp"

namespace dynkin::backward {

namespace {

/// A place that moves by more of its size and the region's scale has jumped.
constexpr double largest_motion = 1e-4;

bool is_near(double from, double to, double scale) {
  return from == to || std::abs(to - from) <= largest_motion * (std::abs(from) + scale);
}

Telescope shifted(Telescope telescope, double shift) {
  VectorFormula before = state_formula(2);
  before[telescope.axis] = before[telescope.axis] - shift;
  telescope.origin += shift;
  telescope.onset += shift;
  telescope.excess = substitute(telescope.excess, before);
  telescope.speed = substitute(telescope.speed, before);
  if (telescope.focus) telescope.focus->centre += shift;
  return telescope;
}

/// Whether a part of a conjunction differs. Such a part may divide one boundary between two exits.
bool moves_divide(const Expression& condition, const Expression& varied) {
  if (same_formula(condition, varied) || !is_connective(condition.op())) return false;
  return condition.op() != Op::logical_or || varied.op() != Op::logical_or ||
         moves_divide(condition.operands()[0], varied.operands()[0]) ||
         moves_divide(condition.operands()[1], varied.operands()[1]);
}

/// Nodes follow such a divide only on a side of the box, where it is a corner with a focus.
bool loses_divide(const Region& region, const Case& varied) {
  if (region.dimension() == 1 || (!region.has_inner_exits() && region.fitted() == nullptr))
    return false;
  return !std::ranges::equal(region.problem().exits, varied.exits,
                             [](const Exit& own, const Exit& other) {
                               return !moves_divide(own.condition, other.condition);
                             });
}

}  // namespace

std::optional<Region> varied_region(const Region& region, const Subproblem& varied) {
  const Case& problem = varied.problem;
  if (problem.model.dimension() != region.dimension() ||
      varied.fitted.has_value() != (region.fitted() != nullptr) || loses_divide(region, problem))
    return std::nullopt;
  Region result(problem, varied.fitted ? &*varied.fitted : nullptr);
  if (result.topology() != region.topology()) return std::nullopt;
  for (const SideIndex& index : region.side_indices()) {
    const Side& old = region.side(index);
    const Side now = result.side(index);
    const bool is_cut = old.position != old.limit;
    const double shift = old.limit == now.limit ? 0 : now.limit - old.limit;
    const bool may_move = problem.solve.process == Process::diffusion &&
                          is_near(old.limit, now.limit, region.scale(index.axis));
    if ((shift != 0 && !may_move) || (!is_cut && old.kind != now.kind) ||
        old.singular_end.has_value() != now.singular_end.has_value() ||
        (now.telescope && !old.telescope))
      return std::nullopt;
    result = result.with_kind(index, old.kind)
                 .with_position(index, is_cut ? old.position + shift : now.limit);
    if (old.telescope) result = result.with_telescope(index, shifted(*old.telescope, shift));
  }
  return result;
}

Grid varied_grid(Grid grid, const Region& region, const Region& varied) {
  for (int axis = 0; axis < region.dimension(); ++axis) {
    const AxisMap to = varied.axis_map(axis);
    AxisMap map = grid[axis].map();
    bool has_moved = false;
    const auto follow = [&](double& place, double target) {
      if (place == target || !is_near(place, target, region.scale(axis))) return;
      place = target;
      has_moved = true;
    };
    follow(map.lower, to.lower);
    follow(map.upper, to.upper);
    mesh::Stretch& stretch = map.stretch;
    for (std::size_t k = 0; k < std::min(stretch.ends.size(), to.stretch.ends.size()); ++k)
      follow(stretch.ends[k].position, to.stretch.ends[k].position);
    for (std::size_t k = 0; k < std::min(stretch.foci.size(), to.stretch.foci.size()); ++k)
      follow(stretch.foci[k].centre, to.stretch.foci[k].centre);
    if (has_moved) grid[axis] = Axis(map, grid[axis].cells());
  }
  return grid;
}

}  // namespace dynkin::backward
