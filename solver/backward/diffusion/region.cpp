#include "solver/backward/diffusion/region.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/diffusion/box.hpp"
#include "solver/backward/diffusion/feller.hpp"

namespace dynkin {

namespace {

constexpr std::size_t most_foci = 8;

/// A length over which things happen, from where the starts, sides and exits lie; 0 if none shows.
double apparent_scale(const Case& problem, const Domain& box, std::span<const Approach> approaches,
                      int axis) {
  const auto [least, most] = span_of_starts(problem, axis);
  double nearest = INFINITY;
  const auto consider = [&](double gap) { nearest = gap > 0 ? std::min(nearest, gap) : nearest; };
  consider(least - box[axis].lower);
  consider(box[axis].upper - most);
  for (const Approach& approach : approaches) {
    const Point& start = problem.starts[0];
    const double gap = std::hypot(approach.at[0] - start[0], approach.at[1] - start[1]);
    if (std::abs(approach.at[axis] - start[axis]) > 0.1 * gap) consider(gap);
  }
  const double width = box[axis].upper - box[axis].lower;
  const double scale =
      std::max({std::isfinite(nearest) ? nearest : 0, most - least, std::abs(least + most) / 8,
                std::isfinite(width) ? width / 100 : 0});
  return std::min(scale, width);
}

Point length_scales(const Case& problem, const Domain& box, std::span<const Approach> approaches) {
  Point scale{};
  for (int axis = 0; axis < problem.model.dimension(); ++axis) {
    scale[axis] = apparent_scale(problem, box, approaches, axis);
  }
  const Point variance = CoefficientTape(problem.model).at(problem.starts[0]).variance;
  for (const int axis : {0, 1}) {
    if (scale[axis] > 0) continue;
    const double by_noise = scale[1 - axis] * std::sqrt(variance[axis] / variance[1 - axis]);
    scale[axis] = std::isnormal(by_noise) ? by_noise : scale[1 - axis] > 0 ? scale[1 - axis] : 1;
  }
  return scale;
}

std::vector<double> roots_inside(const Expression& level, const Case& problem, const Domain& box) {
  const int axis = only_variable(level);
  std::vector<double> roots = sign_changes(level, axis, box[axis], problem.starts[0][axis]);
  std::erase_if(roots, [&](double root) {
    const double slack = 1e-12 * std::abs(root) + 1e-30;
    return root <= box[axis].lower + slack || root >= box[axis].upper - slack;
  });
  return roots;
}

Tape inner_boundary_tape(const Case& problem, const Domain& box) {
  std::vector<Expression> inner;
  for (const Exit& exit : closed_exits(problem)) {
    for (const Expression& piece : boundary_pieces(exit.condition)) {
      if (only_variable(piece) < 0 || !roots_inside(piece, problem, box).empty())
        inner.push_back(piece);
    }
  }
  return Tape(inner);
}

}  // namespace

Region::Region(const Case& problem)
    : problem_(&problem),
      coefficients_(problem.model),
      exits_(closed_exits(problem)),
      on_unattainable_side_(problem.exits.size()) {
  const Domain box = enclosing_box(problem);
  inner_boundaries_ = inner_boundary_tape(problem, box);
  approaches_ = nearest_approaches(problem, box);
  scale_ = length_scales(problem, box, approaches_);
  for (int axis = 0; axis < dimension(); ++axis) {
    const Range starts = span_of_starts(problem, axis);
    stretch_[axis].bulk = {std::midpoint(starts.lower, starts.upper), scale_[axis], 1};
    sides_[axis][0].position = sides_[axis][0].limit = box[axis].lower;
    sides_[axis][1].position = sides_[axis][1].limit = box[axis].upper;
  }
  for (const SideIndex& index : side_indices()) classify(index, box);
  add_foci(box);
}

std::vector<SideIndex> Region::side_indices() const {
  std::vector<SideIndex> indices{{0, 0}, {0, 1}, {1, 0}, {1, 1}};
  indices.resize(2 * static_cast<std::size_t>(dimension()));
  return indices;
}

std::vector<SideIndex> Region::open_sides() const {
  std::vector<SideIndex> indices = side_indices();
  std::erase_if(indices, [&](const SideIndex& index) { return !side(index).is_open(); });
  return indices;
}

bool Region::has_escape() const {
  return std::ranges::any_of(
      side_indices(), [&](const SideIndex& index) { return side(index).kind == SideKind::escape; });
}

double Region::outermost_start(const SideIndex& index) const {
  const Range starts = span_of_starts(*problem_, index.axis);
  return index.end == 0 ? starts.lower : starts.upper;
}

/// Points of a side that the process could come close to.
std::vector<Point> Region::samples_on(const SideIndex& index, const Domain& box) const {
  const int along = 1 - index.axis;
  const Range& range = box[along];
  std::vector<Point> samples;
  for (int step = -8; step <= 8; ++step) {
    Point point{};
    point[index.axis] = side(index).limit;
    if (dimension() == 2) {
      const double centre = problem_->starts[0][along];
      const double room = step < 0 ? centre - range.lower : range.upper - centre;
      const double reach = scale_[along] * std::sinh(0.45 * std::abs(step));
      point[along] = centre + std::copysign(room > 0 ? reach / (1 + reach / room) : 0, step);
    }
    if (!exits_.any(nudged_inward(point, index))) samples.push_back(point);
  }
  return samples;
}

void Region::classify(const SideIndex& index, const Domain& box) {
  Side& here = side(index);
  if (std::isinf(here.limit)) {
    here.kind = SideKind::cut_off;
    here.attainable = false;
    return;
  }
  const int axis = index.axis;
  const bool is_chain = problem_->solve.process == Process::chain;
  const std::vector<Point> samples = samples_on(index, box);
  bool covered = true;
  bool degenerate = !samples.empty();
  bool logarithmic = !samples.empty() && !is_chain;
  double exponent = INFINITY;
  here.attainable = samples.empty();
  for (const Point& sample : samples) {
    SideBehaviour local = feller_test(coefficients_, sample, axis, -index.outward() * scale_[axis]);
    local.attainable |= is_chain;
    covered &= exits_.any(sample);
    degenerate &= local.degenerate;
    logarithmic &= local.logarithmic;
    here.attainable |= local.attainable;
    here.always_attainable &= is_chain || (local.attainable && !local.degenerate);
    if (exits_.any(sample) && local.exponent > 0 && !is_chain)
      exponent = std::min(exponent, local.exponent);
    const std::vector<double> holding = exits_.shares(sample);
    for (std::size_t k = 0; k < holding.size(); ++k) {
      if (holding[k] > 0 && !local.attainable) on_unattainable_side_[k] = 1;
    }
  }

  const Focus& bulk = stretch_[axis].bulk;
  const double gap = std::max(std::abs(bulk.centre - here.limit), 1e-3 * scale_[axis]);
  here.kind = covered && here.attainable ? SideKind::exit
              : degenerate               ? SideKind::natural
                                         : SideKind::wall;
  if (logarithmic) {
    here.kind = SideKind::cut_off;
    stretch_[axis].ends.push_back({here.limit, index.end == 1, gap, 0});
  } else if (std::isfinite(exponent)) {
    // With d = s^p, a solution d^exponent converges at order p * exponent.
    const double order = std::clamp(-0.67 * std::log10(problem_->solve.tolerance), 3.0, 6.0);
    stretch_[axis].ends.push_back(
        {here.limit, index.end == 1, gap, std::clamp(order / exponent, order, 16.0)});
  }
}

void Region::add_foci(const Domain& box) {
  const auto add = [&](int axis, double centre, double width, double weight) {
    std::vector<Focus>& foci = stretch_[axis].foci;
    const auto is_same = [&](const Focus& focus) {
      return std::abs(focus.centre - centre) < width && focus.width < 2 * width;
    };
    const auto is_covered = [&](const SingularEnd& end) { return end.position == centre; };
    if (std::ranges::any_of(stretch_[axis].ends, is_covered)) return;
    if (foci.size() < most_foci && std::ranges::none_of(foci, is_same))
      foci.push_back({centre, width, weight});
  };
  // Probabilities jump, or times have a logarithm, where two exit sides meet.
  for (const SideIndex& index : side_indices()) {
    const auto is_exit = [](const Side& one) { return one.kind == SideKind::exit; };
    const double gap = std::abs(stretch_[index.axis].bulk.centre - side(index).limit);
    if (is_exit(side(index)) && std::ranges::any_of(sides_[1 - index.axis], is_exit) &&
        gap < 2 * scale_[index.axis]) {
      add(index.axis, side(index).limit, gap / 10, 0.5);
    }
  }
  // Drift away from a wall leaves a layer there, and a start in it needs it resolved.
  for (const SideIndex& index : side_indices()) {
    const int axis = index.axis;
    if (side(index).kind != SideKind::wall) continue;
    for (const Point& start : problem_->starts) {
      const Coefficients here = coefficients_.at(start);
      const double layer = -index.outward() * here.variance[axis] / (2 * here.drift[axis]);
      if (std::abs(start[axis] - side(index).limit) < 10 * layer && layer < scale_[axis] / 10)
        add(axis, side(index).limit, layer, 0.7);
    }
  }
  for (const auto& [exit, at, across] : approaches_) {
    const double thickness = std::hypot(across[0], across[1]);
    for (int axis = 0; axis < dimension() && thickness > 0; ++axis) {
      const double centre = at[axis] + across[axis] / 2;
      const double usual = scale_[axis] + std::abs(centre - stretch_[axis].bulk.centre);
      if (thickness < usual / 2) add(axis, centre, thickness / 2, 0.7);
    }
  }
  // The error from a singular place goes as the cells there, so they shrink with the tolerance.
  const double tolerance = std::clamp(problem_->solve.tolerance, 1e-9, 1e-3);
  for (const auto& [at, order, is_exit] : find_corners(*problem_, box, scale_)) {
    const auto is_on_side = [&, at = at](int axis) {
      return at[axis] == box[axis].lower || at[axis] == box[axis].upper;
    };
    lowest_order_ = std::min(lowest_order_, order);
    const Model& model = problem_->model;
    if (is_exit && !is_invariant_line(model, 0, at[0]) && !is_invariant_line(model, 1, at[1]))
      point_exit_ = at;
    // A square corner of the box is regular enough for the grading that its sides get.
    if (order > 4.5 || (order > 1.9 && is_on_side(0) && is_on_side(1) && !has_inner_exits()))
      continue;
    for (const int axis : {0, 1})
      add(axis, at[axis], 2 * std::pow(tolerance, 1 / order) * scale_[axis], 0.5);
  }
  for (const auto& [level, jumps] : coefficient_switches(problem_->model)) {
    const int axis = only_variable(level);
    if (jumps) lowest_order_ = 1;
    if (axis < 0) continue;
    const double width = 3 * (jumps ? tolerance : std::sqrt(tolerance)) * scale_[axis];
    for (const double root : roots_inside(level, *problem_, box)) add(axis, root, width, 0.4);
  }
}

std::vector<SideReport> Region::side_reports() const {
  std::vector<SideReport> reports;
  for (const SideIndex& index : side_indices()) {
    const Side& here = side(index);
    reports.push_back({problem_->model.variables[index.axis], index.end == 1, here.kind,
                       here.position, here.attainable});
  }
  return reports;
}

AxisMap Region::axis_map(int axis) const {
  return {sides_[axis][0].position, sides_[axis][1].position, stretch_[axis], {}};
}

Point Region::nudged_inward(Point point, const SideIndex& index) const {
  point[index.axis] -= index.outward() * 1e-9 * (scale_[index.axis] + std::abs(point[index.axis]));
  return point;
}

Point Region::off_unattainable_sides(const Point& point) const {
  Point moved = point;
  for (int axis = 0; axis < dimension(); ++axis) {
    for (const int end : {0, 1}) {
      const Side& here = sides_[axis][end];
      if (here.always_attainable || point[axis] != here.limit) continue;
      const SideIndex index{axis, end};
      if (!feller_test(coefficients_, point, axis, -index.outward() * scale_[axis]).attainable) {
        moved = nudged_inward(moved, index);
      }
    }
  }
  return moved;
}

bool Region::stops(const Point& point) const {
  for (int axis = 0; axis < dimension(); ++axis) {
    for (const Side& here : sides_[axis]) {
      if (here.kind == SideKind::escape && point[axis] == here.position) return true;
    }
  }
  return exits_.any(point) && exits_.any(off_unattainable_sides(point));
}

std::vector<double> Region::shares(const Point& point) const {
  std::vector<double> shares = exits_.shares(off_unattainable_sides(point));
  shares.push_back(std::reduce(shares.begin(), shares.end()) == 0 ? 1 : 0);
  return shares;
}

}  // namespace dynkin
