#include "solver/backward/region/singularities.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/box.hpp"
#include "models/geometry/corners.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/switches.hpp"
#include "models/geometry/vectors.hpp"
#include "solver/backward/region/lattice_foci.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

namespace {

constexpr SingularityParameters focusing;

struct AxisFocus {
  int axis;
  mesh::Focus focus;
};
using Foci = std::vector<AxisFocus>;

double focus_tolerance(const Region& region) {
  return std::clamp(region.problem().solve.tolerance, focusing.tightest_tolerance,
                    focusing.loosest_tolerance);
}

/// Probabilities jump, or times have a logarithm, where two exit sides meet.
Foci meeting_exit_foci(const Region& region) {
  const auto is_exit = [&](const SideIndex& index) {
    return region.side(index).kind == SideKind::exit;
  };
  Foci foci;
  for (const SideIndex& index : region.side_indices()) {
    const double limit = region.side(index).limit;
    const double gap = std::abs(region.centre(index.axis) - limit);
    if (is_exit(index) && (is_exit({1 - index.axis, 0}) || is_exit({1 - index.axis, 1})) &&
        gap < focusing.near_side * region.scale(index.axis))
      foci.push_back({index.axis, {limit, gap / focusing.separation, focusing.corner_weight}});
  }
  return foci;
}

/// Drift away from a wall leaves a layer there, and a start in it needs it resolved.
Foci wall_layer_foci(const Region& region) {
  Foci foci;
  for (const SideIndex& index : region.side_indices()) {
    const int axis = index.axis;
    const Side& side = region.side(index);
    if (side.kind != SideKind::wall) continue;
    for (const PlanePoint& start : region.starts()) {
      const PlaneCoefficients here = region.coefficients().at(start);
      const double layer = -index.outward() * here.variance[axis] / (2 * here.drift[axis]);
      if (std::abs(start[axis] - side.limit) < focusing.separation * layer &&
          layer < region.scale(axis) / focusing.separation)
        foci.push_back({axis, {side.limit, layer, focusing.layer_weight}});
    }
  }
  return foci;
}

/// For exits narrower than the stretch of the bulk makes its cells there.
Foci small_exit_foci(const Region& region) {
  Foci foci;
  for (const auto& [exit, at, chord] : region.nearest_points()) {
    const double thickness = geometry::norm(chord);
    for (int axis = 0; axis < region.dimension() && thickness > 0; ++axis) {
      const double centre = at[axis] + chord[axis] / 2;
      const double usual = region.scale(axis) + std::abs(centre - region.centre(axis));
      if (thickness < usual / 2)
        foci.push_back({axis, {centre, thickness / 2, focusing.layer_weight}});
    }
  }
  return foci;
}

std::vector<geometry::Corner> singular_corners(const Region& region) {
  std::vector<geometry::Corner> corners =
      geometry::find_corners(region.problem(), region.box(), {region.scale(0), region.scale(1)});
  std::erase_if(corners, [](const geometry::Corner& corner) {
    return corner.alike && std::abs(corner.order - 2) < focusing.order_slack;  // a straight angle
  });
  for (geometry::Corner& corner : corners) corner.order = std::max(corner.order, 1.0);
  return corners;
}

/// The distance to the nearest start, by the noise there, as a length on one axis.
double nearest_start(const Region& region, const PlanePoint& point, int axis) {
  double nearest = INFINITY;
  for (const PlanePoint& start : region.starts()) {
    const PlanePoint variance = region.coefficients().at(start).variance;
    const double distance =
        std::hypot(start[axis] - point[axis], (start[1 - axis] - point[1 - axis]) *
                                                  std::sqrt(variance[axis] / variance[1 - axis]));
    if (distance > 0) nearest = std::min(nearest, distance);
  }
  return nearest;
}

Foci corner_foci(const Region& region, std::span<const geometry::Corner> corners) {
  Foci foci;
  for (const geometry::Corner& corner : corners) {
    const auto is_on_side = [&](int axis) {
      const Range& range = region.box()[axis];
      return corner.at[axis] == range.lower || corner.at[axis] == range.upper;
    };
    const bool is_of_box = is_on_side(0) && is_on_side(1) && !region.has_inner_exits();
    if (corner.order > (is_of_box ? focusing.regular_box_order : focusing.regular_order)) continue;
    const double width =
        focusing.corner_cells * std::pow(focus_tolerance(region), 1 / corner.order);
    for (const int axis : {0, 1}) {
      const double length = std::min(region.scale(axis), nearest_start(region, corner.at, axis));
      foci.push_back({axis, {corner.at[axis], width * length, focusing.corner_weight}});
    }
  }
  return foci;
}

/// Where an exit side has no normal noise and the drift b turns along it, paths graze it. With v
/// along the side, solutions go as the root of max(|v|, (x a / b')^(1/3)), and the error as its
/// sixth power.
Foci grazing_foci(const Region& region) {
  const Model& model = region.problem().model;
  Foci foci;
  for (const SideIndex& index : region.side_indices()) {
    const int along = 1 - index.axis;
    const double limit = region.side(index).limit;
    if (region.dimension() == 1 || region.side(index).kind != SideKind::exit ||
        !model.covariance[index.axis][index.axis].is(0))
      continue;
    const Expression drift = geometry::on_hyperplane(model.drift[index.axis], index.axis, limit);
    if (drift.is_constant()) continue;
    for (const double root : roots_inside(drift, along, region.box(), region.centre(along))) {
      PlanePoint point{limit, limit};
      point[along] = root;
      const double ratio = std::abs(evaluate(derivative(drift, along), point)) /
                           region.coefficients().at(point).variance[along];
      if (!std::isnormal(ratio)) continue;
      const double depth =
          focusing.grazing_cells * focus_tolerance(region) *
          std::min(region.scale(index.axis), ratio * std::pow(region.scale(along), 3));
      foci.push_back({index.axis, {limit, depth, focusing.grazing_weight}});
      foci.push_back({along, {root, std::cbrt(depth / ratio), focusing.layer_weight}});
    }
  }
  return foci;
}

/// A jump gives an error of order 1, and a kink one of order 2.
Foci switch_foci(const Region& region, std::span<const geometry::Switch> switches) {
  Foci foci;
  for (const auto& [level, jumps, repeats] : switches) {
    const std::optional<int> axis = geometry::only_variable(level);
    if (!axis) continue;
    const double tolerance = focus_tolerance(region);
    const double width =
        focusing.switch_cells * (jumps ? tolerance : std::sqrt(tolerance)) * region.scale(*axis);
    const std::vector<double> roots =
        roots_inside(level, *axis, region.box(), region.starts()[0][*axis]);
    if (repeats && roots.size() > focusing.most_foci)
      continue;  // no step matters more than another
    for (const double root : roots) foci.push_back({*axis, {root, width, focusing.switch_weight}});
  }
  return foci;
}

bool adds_to(const std::vector<mesh::Focus>& known, const AxisFocus& wanted, const Region& region) {
  const mesh::Focus& focus = wanted.focus;
  const auto is_same = [&](const mesh::Focus& other) {
    return std::abs(other.centre - focus.centre) < focus.width && other.width < 2 * focus.width;
  };
  const auto is_singular_end = [&](int end) {
    const Side& side = region.side({wanted.axis, end});
    return (side.singular_end || side.telescope) && side.limit == focus.centre;
  };
  return known.size() < focusing.most_foci && std::ranges::none_of(known, is_same) &&
         !is_singular_end(0) && !is_singular_end(1);
}

/// With the boundaries that its exits have at some time.
Case with_passing_exits(const Region& region) {
  Case problem = region.problem();
  if (const Timeline* timeline = region.timeline())
    std::ranges::copy(timeline->passing_boundaries(), std::back_inserter(problem.exits));
  return problem;
}

/// An exit that opens or closes leaves a kink in the answers just before.
std::vector<geometry::Switch> switches_of(const Region& region) {
  std::vector<geometry::Switch> switches = geometry::coefficient_switches(region.problem());
  if (region.timeline() == nullptr) return switches;
  for (const Exit& boundary : region.timeline()->passing_boundaries())
    switches.push_back({level_function(boundary.condition), false});
  return switches;
}

/// Counts matter on every scale from one individual up, so each focus gets the bulk's weight.
Singularities chain_singularities(const Region& region) {
  Singularities found;
  Foci foci = small_exit_foci(region);
  for (const AxisFocus& exit : foci) found.whole_states[exit.axis].push_back(exit.focus.centre);
  for (int axis = 0; axis < region.dimension(); ++axis) {
    const double width = focusing.whole_width * lattice_step(region.problem(), axis);
    for (const double position : lattice_foci(with_passing_exits(region), region.box(), axis)) {
      found.whole_states[axis].push_back(position);
      foci.push_back({axis, {position, width, 1}});
    }
  }
  for (const AxisFocus& wanted : foci) {
    if (adds_to(found.foci[wanted.axis], wanted, region))
      found.foci[wanted.axis].push_back(wanted.focus);
  }
  for (const auto& [level, jumps, repeats] : geometry::coefficient_switches(region.problem())) {
    if (jumps && !geometry::only_variable(level)) found.lowest_order = 1;
  }
  return found;
}

}  // namespace

Singularities find_singularities(const Region& region) {
  if (region.problem().solve.process == Process::chain) return chain_singularities(region);
  const Model& model = region.problem().model;
  const std::vector<geometry::Corner> corners = region.topology() == Topology::box
                                                    ? singular_corners(region)
                                                    : std::vector<geometry::Corner>{};
  const std::vector<geometry::Switch> switches = switches_of(region);
  const Foci grazed = grazing_foci(region);
  Singularities found;
  found.corners = corners;
  for (const Foci& foci :
       {meeting_exit_foci(region), wall_layer_foci(region), small_exit_foci(region),
        corner_foci(region, corners), grazed, switch_foci(region, switches)}) {
    for (const AxisFocus& wanted : foci) {
      if (adds_to(found.foci[wanted.axis], wanted, region))
        found.foci[wanted.axis].push_back(wanted.focus);
    }
  }
  for (const geometry::Corner& corner : corners) {
    found.lowest_order = std::min(found.lowest_order, corner.order);
    if (corner.is_exit && !geometry::is_invariant_hyperplane(model, 0, corner.at[0]) &&
        !geometry::is_invariant_hyperplane(model, 1, corner.at[1]))
      found.point_exit = corner.at;
  }
  if (!grazed.empty() || std::ranges::any_of(switches, &geometry::Switch::jumps))
    found.lowest_order = 1;
  return found;
}

std::vector<double> roots_inside(const Expression& level, int axis, const Box& box, double anchor) {
  std::vector<double> roots = geometry::sign_changes(level, axis, box[axis], anchor);
  std::erase_if(roots, [&](double root) {
    const double slack = 1e-12 * std::abs(root) + 1e-30;
    return root <= box[axis].lower + slack || root >= box[axis].upper - slack;
  });
  return roots;
}

}  // namespace dynkin::backward
