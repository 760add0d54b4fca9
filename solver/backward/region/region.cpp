#include "solver/backward/region/region.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/geometry/box.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/vectors.hpp"

namespace dynkin::backward {

namespace {

/// A typical length on an axis, from where the starts, sides and exits lie; 0 if none shows.
double apparent_scale(const Region& region, int axis) {
  const auto [least, most] = geometry::span_of_starts(region.problem(), axis);
  const Range& range = region.box()[axis];
  double nearest = INFINITY;
  const auto consider = [&](double gap) { nearest = gap > 0 ? std::min(nearest, gap) : nearest; };
  consider(least - range.lower);
  consider(range.upper - most);
  for (const geometry::NearestPoint& point : region.nearest_points()) {
    const State& start = region.problem().starts[0];
    const double gap = geometry::distance(point.at, start);
    if (std::abs(point.at[axis] - start[axis]) > 0.1 * gap) consider(gap);
  }
  const double width = range.upper - range.lower;
  const double scale =
      std::max({std::isfinite(nearest) ? nearest : 0, most - least, std::abs(least + most) / 8,
                std::isfinite(width) ? width / 100 : 0});
  return std::min(scale, width);
}

/// The middle of the starts and the size of the problem. An axis that shows no scale takes the
/// other's, in the ratio of their noises.
std::array<mesh::Focus, 2> bulk_of(const Region& region) {
  if (region.topology() != Topology::box) return {};  // a radius's map must be odd about the pole
  PlanePoint centre{};
  PlanePoint scale{};
  for (int axis = 0; axis < region.dimension(); ++axis) {
    const Range starts = geometry::span_of_starts(region.problem(), axis);
    centre[axis] = std::midpoint(starts.lower, starts.upper);
    scale[axis] = apparent_scale(region, axis);
  }
  const PlanePoint variance = region.coefficients().at(region.starts()[0]).variance;
  for (const int axis : {0, 1}) {
    if (scale[axis] > 0) continue;
    const double by_noise = scale[1 - axis] * std::sqrt(variance[axis] / variance[1 - axis]);
    scale[axis] = std::isnormal(by_noise) ? by_noise : scale[1 - axis] > 0 ? scale[1 - axis] : 1;
  }
  // A chain's variables all count individuals, and one of them can become many.
  if (region.is_chain()) {
    for (int axis = 0; axis < region.dimension(); ++axis) {
      const Range& range = region.box()[axis];
      scale[axis] = std::min(std::max(scale[0], scale[1]), range.upper - range.lower);
    }
  }
  return {{{centre[0], scale[0], 1}, {centre[1], scale[1], 1}}};
}

/// The box that holds the paths at all times. A mean drift may point inwards where the drift does
/// not always.
Box lasting_box(const Case& mean, const Timeline* timeline) {
  Box box = geometry::enclosing_box(mean);
  if (timeline == nullptr || mean.solve.process == Process::chain) return box;
  for (const TimeSample& sample : timeline->samples()) {
    Case frozen = mean;
    frozen.model = timeline->at(sample.time).model;
    const Box own = geometry::enclosing_box(frozen);
    for (std::size_t i = 0; i < box.size(); ++i)
      box[i] = {std::min(box[i].lower, own[i].lower), std::max(box[i].upper, own[i].upper)};
  }
  return box;
}

/// The levels of the exits' boundaries that may cross the box. An exit that holds all over it has
/// the level -1.
Tape inner_boundary_tape(const Case& problem, const Box& box) {
  std::vector<Expression> inner;
  for (const auto& [exit, piece] : geometry::smooth_pieces(geometry::closed_exits(problem))) {
    const std::optional<int> axis = geometry::only_variable(piece);
    if (!axis || !roots_inside(piece, *axis, box, problem.starts[0][*axis]).empty())
      inner.push_back(piece);
  }
  State inside = problem.starts[0];
  for (std::size_t i = 0; i < box.size(); ++i) {
    const double reach = 1 + std::abs(inside[i]);
    inside[i] = std::midpoint(std::max(box[i].lower, inside[i] - reach),
                              std::min(box[i].upper, inside[i] + reach));
  }
  if (inner.empty() && ExitTest(problem.exits).any(inside)) inner.emplace_back(-1);
  return Tape(inner);
}

}  // namespace

Region::Region(const Case& problem, const FittedCoordinates* fitted, const Timeline* timeline)
    : problem_(&problem),
      fitted_(fitted),
      timeline_(timeline),
      starts_(in_plane(problem.starts)),
      coefficients_(problem.model),
      feller_(problem.model),
      exits_(geometry::closed_exits(problem)),
      box_(topology() == Topology::box ? lasting_box(problem, timeline) : problem.domain),
      inner_boundaries_(inner_boundary_tape(problem, box_)),
      nearest_points_(geometry::nearest_boundary_points(problem, box_)),
      bulk_(bulk_of(*this)) {
  for (const SideIndex& index : side_indices()) sides_[index.axis][index.end] = classified(index);
  singularities_ = find_singularities(*this);
  apply_telescopes();
}

Region Region::at(double time, double time_of_exits) const {
  Case problem = timeline_->at(time);
  if (time_of_exits != time && timeline_->has_changing_exits())
    problem.exits = timeline_->at(time_of_exits).exits;
  Region frozen = *this;
  frozen.frozen_ = std::make_shared<const Case>(std::move(problem));
  frozen.problem_ = frozen.frozen_.get();
  frozen.starts_ = in_plane(frozen.problem().starts);
  frozen.coefficients_ = PlaneCoefficientTape(frozen.problem().model);
  frozen.apply_telescopes();
  for (const SideIndex& index : side_indices()) {
    if (side(index).always_attainable || std::isinf(side(index).limit)) continue;
    frozen.feller_ = geometry::SideTest(frozen.problem().model);
    break;
  }
  if (!timeline_->has_changing_exits()) return frozen;
  frozen.exits_ = ExitTest(geometry::closed_exits(frozen.problem()));
  frozen.inner_boundaries_ = inner_boundary_tape(frozen.problem(), box_);
  return frozen;
}

void Region::apply_telescopes() {
  std::optional<Model> model;
  for (const SideIndex& index : side_indices()) {
    if (const auto& telescope = side(index).telescope)
      model = telescoped(model.value_or(problem_->model), *telescope);
  }
  if (model) coefficients_ = PlaneCoefficientTape(*model);
}

double Region::telescope_error() const {
  double sum = 0;
  for (const SideIndex& index : side_indices()) {
    if (const auto& telescope = side(index).telescope) sum += telescope->error;
  }
  return sum;
}

Region Region::with_telescope(const SideIndex& index, const Telescope& telescope) const {
  Region changed = *this;
  changed.sides_[index.axis][index.end].telescope = telescope;
  changed.apply_telescopes();
  return changed;
}

Region Region::with_homogenised_pilots(bool is_on) const {
  Region changed = *this;
  changed.is_homogenised_ = is_on;
  return changed;
}

Region Region::with_position(const SideIndex& index, double position) const {
  Region moved = *this;
  moved.sides_[index.axis][index.end].position = position;
  return moved;
}

Region Region::with_kind(const SideIndex& index, SideKind kind) const {
  Region changed = *this;
  changed.sides_[index.axis][index.end].kind = kind;
  return changed;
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
  return backward::outermost_start(*problem_, index);
}

geometry::BoundaryBehaviour Region::behaviour_at(const PlanePoint& point,
                                                 const SideIndex& index) const {
  return feller_.at(std::span(point).first(dimension()), index.axis,
                    -index.outward() * scale(index.axis));
}

bool Region::is_on_unattainable_side(int exit) const {
  return std::ranges::any_of(side_indices(), [&](const SideIndex& index) {
    return std::ranges::count(side(index).unattainable_exits, exit) > 0;
  });
}

std::vector<SideReport> Region::side_reports() const {
  std::vector<SideReport> reports;
  for (const SideIndex& index : side_indices()) {
    const Side& here = side(index);
    const auto [offset, scale] = timeline_ != nullptr
                                     ? timeline_->frame().at(index.axis, timeline_->start())
                                     : std::array{0.0, 1.0};
    const double position = offset + scale * here.position;
    reports.push_back({problem_->model.variables[index.axis], index.end == 1, here.kind, position,
                       here.attainable});
  }
  return reports;
}

AxisMap Region::axis_map(int axis) const {
  if (is_joined({axis, 1})) return {box_[axis].lower, box_[axis].upper, {}, {}, true};
  mesh::Stretch stretch{bulk_[axis], singularities_.foci[axis], {}};
  for (const Side& here : sides_[axis]) {
    if (here.singular_end) stretch.ends.push_back(*here.singular_end);
    if (here.telescope && here.telescope->focus) stretch.foci.push_back(*here.telescope->focus);
  }
  return {sides_[axis][0].position, sides_[axis][1].position, stretch, {}};
}

PlanePoint Region::nudged_inward(PlanePoint point, const SideIndex& index) const {
  point[index.axis] -= index.outward() * 1e-9 * (scale(index.axis) + std::abs(point[index.axis]));
  return point;
}

PlanePoint Region::off_unattainable_sides(const PlanePoint& point) const {
  PlanePoint moved = point;
  for (int axis = 0; axis < dimension(); ++axis) {
    for (const int end : {0, 1}) {
      const Side& here = sides_[axis][end];
      if (here.always_attainable || point[axis] != here.limit) continue;
      const SideIndex index{axis, end};
      if (!behaviour_at(point, index).attainable) {
        moved = nudged_inward(moved, index);
      }
    }
  }
  return moved;
}

bool Region::stops(const PlanePoint& point) const {
  for (int axis = 0; axis < dimension(); ++axis) {
    for (const Side& here : sides_[axis]) {
      if (here.kind == SideKind::escape && point[axis] == here.position) return true;
    }
  }
  return exits_.any(point) && exits_.any(off_unattainable_sides(point));
}

std::vector<double> Region::shares(const PlanePoint& point) const {
  std::vector<double> shares = exits_.shares(off_unattainable_sides(point));
  shares.push_back(std::reduce(shares.begin(), shares.end()) == 0 ? 1 : 0);
  return shares;
}

}  // namespace dynkin::backward
