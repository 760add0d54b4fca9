#include "solver/backward/solid/solid_region.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/formulas/input_error.hpp"
#include "models/geometry/bisection.hpp"
#include "models/geometry/bounds.hpp"
#include "models/geometry/box.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/switches.hpp"
#include "solver/backward/region/lattice_foci.hpp"

namespace dynkin::backward {

namespace {

constexpr SingularityParameters solid_focusing;
/// A slanted switch of a rate keeps all states along an axis if it spans no more than these.
constexpr double longest_whole_switch = 64;
/// Stands for infinity in the search along an axis; counts end well before.
constexpr double farthest_count = 1e15;

bool may_vanish(const Expression& level, const Box& box) {
  const Range bounds = geometry::bounds_of(level, box);
  return !(bounds.lower > 0 || bounds.upper < 0);
}

std::string other_ways(const Model& model) {
  return model.events.empty() || !model.noise.empty()
             ? "`dynkin simulate` takes any exit"
             : R"(solve.process = "chain" and `dynkin simulate` take any exit)";
}

void require_side_exits(const Case& problem, const Box& box) {
  for (const auto& [exit, level] : geometry::smooth_pieces(geometry::closed_exits(problem))) {
    const std::optional<int> axis = geometry::only_variable(level);
    if (axis ? roots_inside(level, *axis, box, problem.starts[0][*axis]).empty()
             : !may_vanish(level, box))
      continue;
    throw InputError(fmt::format(
        "the exit {} ({}) {}, and in three variables a diffusion is solved only if its exits are "
        "whole sides of a box, such as {} <= 0; {}",
        problem.exits[exit].name, problem.exits[exit].text,
        axis ? "has an edge inside the domain" : "is slanted or curved", problem.model.variables[0],
        other_ways(problem.model)));
  }
}

/// The middle of the starts, and a length over which things happen there. An axis that shows none
/// takes the others', as does a chain's, since one individual can become many.
std::array<mesh::Focus, 3> solid_bulk(const Case& problem, const Box& box) {
  std::array<mesh::Focus, 3> bulk;
  for (int axis = 0; axis < 3; ++axis) {
    const auto [least, most] = geometry::span_of_starts(problem, axis);
    const double width = box[axis].upper - box[axis].lower;
    double nearest = INFINITY;
    for (const double gap : {least - box[axis].lower, box[axis].upper - most})
      nearest = gap > 0 ? std::min(nearest, gap) : nearest;
    bulk[axis] = {std::midpoint(least, most),
                  std::max({std::isfinite(nearest) ? nearest : 0, most - least,
                            std::abs(least + most) / 8, std::isfinite(width) ? width / 100 : 0})};
  }
  const double widest = std::ranges::max(bulk, {}, &mesh::Focus::width).width;
  for (int axis = 0; axis < 3; ++axis) {
    double& width = bulk[axis].width;
    if (width == 0 || problem.solve.process == Process::chain) width = widest > 0 ? widest : 1;
    width = std::min(width, box[axis].upper - box[axis].lower);
  }
  return bulk;
}

/// Points of a side that the process could come close to, out to 18 scales from the first start.
std::vector<State> side_samples(const SolidRegion& region, const Box& box, const SideIndex& index) {
  constexpr int half = 4;
  const State& start = region.problem->starts[0];
  const auto along = [&](int axis, int step) {
    const double room = step < 0 ? start[axis] - box[axis].lower : box[axis].upper - start[axis];
    const double reach = region.scale(axis) * std::sinh(0.9 * std::abs(step) + 0.01);
    return start[axis] + std::copysign(room > 0 ? reach / (1 + reach / room) : 0, step);
  };
  const int first = (index.axis + 1) % 3;
  const int second = (index.axis + 2) % 3;
  const auto is_inside = [&](const State& point, int axis) {
    return point[axis] > box[axis].lower && point[axis] < box[axis].upper;
  };
  std::vector<State> samples;
  State point = start;
  point[index.axis] = index.end == 0 ? box[index.axis].lower : box[index.axis].upper;
  for (int i = -half; i <= half; ++i) {
    for (int j = -half; j <= half; ++j) {
      point[first] = along(first, i);
      point[second] = along(second, j);
      if (is_inside(point, first) && is_inside(point, second)) samples.push_back(point);
    }
  }
  return samples;
}

/// No jump leads across a side that is not the domain's.
Side chain_side(const SolidRegion& region, const Box& box, const SideIndex& index, double limit) {
  const ExitTest exits(region.problem->exits);
  const Range& domain = region.problem->domain[index.axis];
  const bool covered = std::ranges::all_of(side_samples(region, box, index),
                                           [&](const State& point) { return exits.any(point); });
  const bool is_domains = limit == domain.lower || limit == domain.upper;
  return {covered ? SideKind::exit : is_domains ? SideKind::wall : SideKind::natural, limit, limit};
}

/// Where the noise vanishes on an exit, the nodes crowd towards it as a power.
double crowding_power(const Case& problem, const SideIndex& index, double limit, double exponent) {
  constexpr double margin = 1e-2;  // the stencil narrows there, and has only the map's order
  for (const double tolerance : {margin * problem.solve.tolerance, problem.solve.tolerance}) {
    if (const auto power = root_power(exponent, limit, tolerance)) return *power;
  }
  throw InputError(fmt::format(
      "the noise vanishes on the exit at {} = {:g} in a way that the solution meets as the "
      "distance to the power {:.2g}, which is resolved in one or two variables only; move the exit "
      "a little inwards, or use `dynkin simulate`",
      problem.model.variables[index.axis], limit, exponent));
}

Side diffusion_side(const SolidRegion& region, const Box& box, const SideIndex& index,
                    double limit) {
  const Case& problem = *region.problem;
  const ExitTest exits(geometry::closed_exits(problem));
  const geometry::SideTest feller(problem.model);
  const double scale = region.scale(index.axis);
  Side side{SideKind::wall, limit, limit, false};
  bool covered = true;
  bool degenerate = true;
  bool logarithmic = true;
  double exponent = INFINITY;
  for (const State& sample : side_samples(region, box, index)) {
    const geometry::BoundaryBehaviour local =
        feller.at(sample, index.axis, -index.outward() * scale);
    covered &= exits.any(sample);
    degenerate &= local.degenerate;
    logarithmic &= local.logarithmic;
    side.attainable |= local.attainable;
    side.always_attainable &= local.attainable && !local.degenerate;
    if (exits.any(sample) && local.exponent > 0) exponent = std::min(exponent, local.exponent);
    const std::vector<double> holding = exits.shares(sample);
    for (int k = 0; k < std::ssize(holding); ++k) {
      if (holding[k] > 0 && !local.attainable) side.unattainable_exits.push_back(k);
    }
  }
  side.kind = logarithmic                  ? SideKind::cut_off
              : covered && side.attainable ? SideKind::exit
              : degenerate                 ? SideKind::natural
                                           : SideKind::wall;
  if (!logarithmic && std::isinf(exponent)) return side;
  const double centre = region.stretches[index.axis].bulk.centre;
  side.singular_end = {limit, index.end == 1, std::max(std::abs(centre - limit), 1e-3 * scale),
                       logarithmic ? 0 : crowding_power(problem, index, limit, exponent)};
  return side;
}

/// The whole numbers along an axis outside which a level keeps its sign, by interval arithmetic.
Range vanishing_range(const Expression& level, const Box& box, int axis) {
  const double lower = std::max(box[axis].lower, -farthest_count);
  const double upper = std::min(box[axis].upper, farthest_count);
  const auto vanishes_in = [&](const Range& slab) {
    Box part = box;
    part[axis] = slab;
    return may_vanish(level, part);
  };
  const auto vanishes_below = [&](double x) { return vanishes_in({box[axis].lower, x}); };
  const auto vanishes_above = [&](double x) { return vanishes_in({x, box[axis].upper}); };
  constexpr int halvings = 70;
  constexpr double round_off = 1e-3;
  return {std::floor(geometry::bisect({lower, upper}, halvings, vanishes_below).holds + round_off),
          std::ceil(geometry::bisect({upper, lower}, halvings, vanishes_above).holds - round_off)};
}

/// Keeps the states about a level's zeros; about those of a slanted one, if they span at most
/// `longest` states.
void keep_states_about(SolidRegion& region, const Expression& level, const Box& box,
                       double longest) {
  if (const std::optional<int> axis = geometry::only_variable(level)) {
    const double anchor = region.problem->starts[0][*axis];
    for (const double root : geometry::sign_changes(level, *axis, box[*axis], anchor))
      region.foci[*axis].push_back(std::round(root));
    return;
  }
  for (int axis = 0; axis < 3 && may_vanish(level, box); ++axis) {
    if (!level.depends_on(axis)) continue;
    const Range range = vanishing_range(level, box, axis);
    if (range.upper - range.lower > longest) {
      region.has_kinks = true;
      continue;
    }
    region.whole_ranges[axis].push_back(range);
    region.foci[axis].insert(region.foci[axis].end(), {range.lower, range.upper});
  }
}

SolidRegion with_chain_foci(SolidRegion region, const Box& box) {
  const Case& problem = *region.problem;
  for (const Expression& level : geometry::rate_switches(problem))
    keep_states_about(region, level, box, longest_whole_switch);
  for (const geometry::BoundaryPiece& piece : geometry::smooth_pieces(problem.exits))
    keep_states_about(region, piece.level, box, INFINITY);
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double>& foci = region.foci[axis];
    foci.insert(foci.end(), {std::round(box[axis].lower), std::round(box[axis].upper)});
    std::erase_if(foci, [](double position) { return std::abs(position) > farthest_count / 2; });
    std::ranges::sort(foci);
    foci.erase(std::unique(foci.begin(), foci.end()), foci.end());
    for (const double position : foci) {
      region.stretches[axis].foci.push_back(
          {position, solid_focusing.whole_width * lattice_step(problem, axis)});
    }
  }
  return region;
}

/// Kinks and jumps across an axis get a focus, whose width makes their error about the tolerance.
SolidRegion with_switch_foci(SolidRegion region, const Box& box) {
  const Case& problem = *region.problem;
  const double tolerance = std::clamp(problem.solve.tolerance, solid_focusing.tightest_tolerance,
                                      solid_focusing.loosest_tolerance);
  for (const auto& [level, jumps, repeats] : geometry::coefficient_switches(problem)) {
    region.has_kinks |= repeats;
    if (repeats) continue;
    const std::optional<int> axis = geometry::only_variable(level);
    if (!axis) {
      const Range bounds = geometry::bounds_of(level, box);
      region.has_kinks |= bounds.lower < 0 && bounds.upper > 0;
      continue;
    }
    const double width = solid_focusing.switch_cells * (jumps ? tolerance : std::sqrt(tolerance)) *
                         region.scale(*axis);
    for (const double root : roots_inside(level, *axis, box, problem.starts[0][*axis])) {
      region.stretches[*axis].foci.push_back({root, width, solid_focusing.switch_weight});
      region.has_kinks = true;
    }
  }
  return region;
}

/// A jump of a coefficient leaves order 1, and so can an edge that correlated noise makes obtuse.
double solid_lowest_order(const SolidRegion& region) {
  const Model& model = region.problem->model;
  const bool jumps =
      region.has_kinks && std::ranges::any_of(geometry::coefficient_switches(*region.problem),
                                              &geometry::Switch::jumps);
  const auto is_closed = [&](int axis) {
    return std::ranges::any_of(region.sides[axis], [](const Side& side) {
      return side.kind == SideKind::exit || side.kind == SideKind::wall;
    });
  };
  bool is_obtuse = false;
  for (int axis = 0; axis < 3 && !region.is_chain(); ++axis) {
    const int next = (axis + 1) % 3;
    is_obtuse |= !model.covariance[axis][next].is(0) && is_closed(axis) && is_closed(next);
  }
  return jumps || is_obtuse ? 1 : 2;
}

}  // namespace

std::vector<SideReport> SolidRegion::side_reports() const {
  std::vector<SideReport> reports;
  for (const SideIndex& index : solid_sides) {
    const Side& here = side(index);
    reports.push_back({problem->model.variables[index.axis], index.end == 1, here.kind,
                       here.position, here.attainable});
  }
  return reports;
}

SolidRegion solid_region(const Case& problem) {
  SolidRegion region;
  region.problem = &problem;
  const Box box = geometry::enclosing_box(problem);
  if (!region.is_chain()) require_side_exits(problem, box);
  const std::array<mesh::Focus, 3> bulk = solid_bulk(problem, box);
  for (int axis = 0; axis < 3; ++axis) region.stretches[axis].bulk = bulk[axis];
  for (const SideIndex& index : solid_sides) {
    const double limit = index.end == 0 ? box[index.axis].lower : box[index.axis].upper;
    Side& side = region.side(index);
    side = std::isinf(limit)   ? Side{SideKind::cut_off, limit, limit, false}
           : region.is_chain() ? chain_side(region, box, index, limit)
                               : diffusion_side(region, box, index, limit);
    if (side.singular_end) region.stretches[index.axis].ends.push_back(*side.singular_end);
  }
  region = region.is_chain() ? with_chain_foci(region, box) : with_switch_foci(region, box);
  region.lowest_order = solid_lowest_order(region);
  return region;
}

}  // namespace dynkin::backward
