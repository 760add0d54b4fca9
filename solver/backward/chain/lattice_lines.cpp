#include "solver/backward/chain/lattice_lines.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/bisection.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/jumps.hpp"
#include "models/geometry/switches.hpp"
#include "solver/backward/chain/entered_state.hpp"

namespace dynkin::backward {

namespace {

bool is_node(const LatticeState& state) { return state[0].shift == 0 && state[1].shift == 0; }
GridIndex node_of(const LatticeState& state) { return {state[0].node, state[1].node}; }

Tape typical_change_tape(const Model& model) {
  std::vector<Expression> changes;
  for (const Event& event : model.events) {
    for (const int axis : {0, 1})
      std::ranges::copy(geometry::typical_changes(event, axis), std::back_inserter(changes));
  }
  return Tape(changes);
}

}  // namespace

LatticeLines::LatticeLines(const Region& region, const GradedLattice& lattice)
    : region_(region), lattice_(lattice), all_(lattice.all()), exits_(region.problem().exits) {
  const Case& problem = region.problem();
  std::vector<Expression> levels;
  for (const auto& [exit, level] : geometry::smooth_pieces(problem.exits)) {
    if (geometry::only_variable(level)) continue;
    levels.push_back(level);
    slanted_.emplace_back(level, 2);
  }
  slanted_levels_ = Tape(levels);

  if (!slanted_.empty()) typical_changes_ = typical_change_tape(problem.model);

  const Expression defined = has_defined_jumps(problem.model);
  const Tape defined_tape({&defined, 1});
  all_.for_each([&](const GridIndex& node) {
    const PlanePoint point = lattice.point(node);
    if (lattice.mask && lattice.mask->kept[all_.offset(node)] == 0) {
      kinds_.push_back(StateKind::masked);
    } else if (exits_.any(point) || is_on_escape(node)) {
      kinds_.push_back(StateKind::stopped);
    } else {
      double is_defined = 0;
      defined_tape.evaluate(point, {&is_defined, 1});
      kinds_.push_back(is_defined != 0 ? StateKind::free : StateKind::undefined);
    }
    if (!slanted_.empty()) signs_.push_back(geometry::sign_hash(slanted_levels_, point));
  });
  if (std::ranges::count(kinds_, StateKind::undefined) > 0) require_defined_jumps(problem, lattice);
  obstacles_ = summed_obstacles();
}

std::vector<int> LatticeLines::summed_obstacles() const {
  const Patch table{{0, 0}, {all_.count[0] + 1, all_.count[1] + 1}};
  std::vector<int> sums(table.size());
  all_.for_each([&](const GridIndex& node) {
    const auto [i, j] = node;
    bool is_obstacle = kind(node) != StateKind::free;
    for (const GridIndex& before : {GridIndex{i - 1, j}, GridIndex{i, j - 1}}) {
      if (!slanted_.empty() && all_.contains(before))
        is_obstacle |= signs_[all_.offset(before)] != signs_[all_.offset(node)];
    }
    sums[table.offset({i + 1, j + 1})] = (is_obstacle ? 1 : 0) + sums[table.offset({i, j + 1})] +
                                         sums[table.offset({i + 1, j})] - sums[table.offset(node)];
  });
  return sums;
}

bool LatticeLines::is_clear(const Patch& patch) const {
  const Patch table{{0, 0}, {all_.count[0] + 1, all_.count[1] + 1}};
  const GridIndex first = patch.first;
  const GridIndex end{first[0] + patch.count[0], first[1] + patch.count[1]};
  if (!table.contains(first) || !table.contains(end)) return false;
  return obstacles_[table.offset(end)] + obstacles_[table.offset(first)] ==
         obstacles_[table.offset({first[0], end[1]})] +
             obstacles_[table.offset({end[0], first[1]})];
}

bool LatticeLines::is_on_escape(const GridIndex& node) const {
  for (int axis = 0; axis < region_.dimension(); ++axis) {
    for (const int end : {0, 1}) {
      const int depth = end == 0 ? node[axis] : all_.count[axis] - 1 - node[axis];
      if (depth < lattice_.period[axis] && region_.side({axis, end}).kind == SideKind::escape)
        return true;
    }
  }
  return false;
}

LatticeState LatticeLines::jumped(const GridIndex& from, const PlanePoint& change) const {
  const auto along = [&](int axis) {
    if (change[axis] == 0) return mesh::LatticePlace{from[axis], 0};
    return mesh::lattice_place(lattice_.axes[axis], lattice_.step[axis], lattice_.period[axis],
                               from[axis], change[axis]);
  };
  return {along(0), along(1)};
}

PlanePoint LatticeLines::point(const LatticeState& state) const {
  const PlanePoint node = lattice_.point(node_of(state));
  return {node[0] + state[0].shift, node[1] + state[1].shift};
}

StateKind LatticeLines::kind(const LatticeState& state) const {
  const GridIndex node = node_of(state);
  if (is_node(state) || kind(node) == StateKind::masked) return kind(node);
  if (exits_.any(point(state))) return StateKind::stopped;
  return kind(node) == StateKind::stopped && !is_on_escape(node) ? StateKind::free : kind(node);
}

std::vector<double> LatticeLines::shares(const PlanePoint& point) const {
  std::vector<double> shares = exits_.shares(point);
  shares.push_back(exits_.any(point) ? 0 : 1);
  return shares;
}

std::uint64_t LatticeLines::signs(const LatticeState& state) const {
  if (slanted_.empty()) return 0;
  return is_node(state) ? signs_[all_.offset(node_of(state))]
                        : geometry::sign_hash(slanted_levels_, point(state));
}

/// How far along the line a jump may land beyond the exit's first state there. It is 0 if the level
/// moves on a lattice and only by single steps towards the exit, for then all paths land alike.
/// A jump that varies counts only while it is shorter than the gap in which the exit is met.
double LatticeLines::overshoot(const geometry::LevelSet& boundary, const PlanePoint& at, int axis,
                               double gap) const {
  const State slopes = boundary.tangent(at).gradient;
  const double own = std::abs(slopes[axis]) * lattice_.step[axis];
  double deepest = own;
  bool is_skip_free = boundary.is_flat();
  const std::vector<Event>& events = region_.problem().model.events;
  const std::vector<double> changes = geometry::levels_at(typical_changes_, at);
  for (std::size_t e = 0; e < events.size(); ++e) {
    const auto fall_along = [&](int k) {
      const double* range = &changes[2 * (2 * e + k)];
      return -slopes[k] * range[slopes[k] > 0 ? 0 : 1];
    };
    const double fall = fall_along(0) + fall_along(1);
    if (!events[e].is_fixed() && !(fall < gap * std::abs(slopes[axis]))) continue;
    deepest = std::max(deepest, fall);
    is_skip_free &= std::abs(std::remainder(fall / own, 1)) < 1e-9 && fall < 1.5 * own;
  }
  return is_skip_free ? 0 : std::ceil(deepest / own) * lattice_.step[axis];
}

std::optional<LatticeSupport> LatticeLines::crossing(const LatticeSupport& before,
                                                     const LatticeSupport& after, int axis) const {
  const double step = std::copysign(lattice_.step[axis], after.offset - before.offset);
  const double steps = (after.offset - before.offset) / step;
  const auto after_steps = [&](double count) {
    PlanePoint at = point(before.state);
    at[axis] += step * std::round(count);
    return at;
  };
  double first = INFINITY;
  double depth = 0;
  for (const geometry::LevelSet& boundary : slanted_) {
    const bool is_positive = boundary.value(after_steps(0)) > 0;
    const auto has_turned = [&](double count) {
      return (boundary.value(after_steps(count)) > 0) != is_positive;
    };
    if (!has_turned(steps)) continue;
    const double turn = std::round(
        geometry::bisect({0, steps}, std::min(std::ilogb(steps) + 3, 60), has_turned).holds);
    for (const double count :
         {turn - 1, turn, turn + 1}) {  // the boundary may belong to either side
      if (count < 1 || count > steps || count >= first || !exits_.any(after_steps(count))) continue;
      first = count;
      depth = std::min(
          overshoot(boundary, after_steps(count), axis, std::abs(step) * steps) / std::abs(step),
          steps);
    }
  }
  if (lattice_.lands_deep) first += depth;
  if (std::isinf(first) || !exits_.any(after_steps(first))) return std::nullopt;
  LatticeSupport met{after.state, before.offset + step * first, StateKind::stopped, true,
                     depth > 0};
  met.state[axis].shift = met.offset - after.offset;
  return met;
}

std::vector<LatticeSupport> LatticeLines::walk(const LatticeState& from, int axis, int direction,
                                               int count) const {
  const auto [nearest, shift] = from[axis];
  const std::vector<double>& nodes = lattice_.axes[axis];
  const int stride = direction * lattice_.period[axis];
  std::vector<LatticeSupport> found;
  found.reserve(count);
  LatticeSupport before{from};
  for (int node = shift * direction < 0 ? nearest : nearest + stride;
       node >= 0 && node < std::ssize(nodes) && std::ssize(found) < count; node += stride) {
    LatticeSupport next{from, nodes[node] - nodes[nearest] - shift};
    next.state[axis] = {node, 0};
    next.kind = kind(next.state);
    if (next.kind != StateKind::masked && signs(before.state) != signs(next.state))
      next = crossing(before, next, axis).value_or(next);
    if (next.kind == StateKind::undefined) break;
    found.push_back(before = next);
    if (next.kind != StateKind::free) break;
  }
  return found;
}

}  // namespace dynkin::backward
