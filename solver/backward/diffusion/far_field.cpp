#include "solver/backward/diffusion/far_field.hpp"

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <numeric>

#include "solver/backward/diffusion/assembly.hpp"
#include "solver/backward/diffusion/pilot.hpp"
#include "solver/flow/ode.hpp"

namespace dynkin {

namespace {

constexpr double farthest_reach = 1e60;
constexpr double largest_coefficient = 1e200;
constexpr double spacing = 0.3;
constexpr double inner_share = 0.8;
constexpr double divergent_growth = 0.2;  // of a moment's logarithm, between the two cut-offs

void place(Region& region, const SideIndex& index, double reach) {
  Side& side = region.side(index);
  const double centre = region.axis_map(index.axis).stretch.bulk.centre;
  double nearest = INFINITY;
  for (const Point& start : region.problem().starts) {
    nearest = std::min(nearest, std::abs(start[index.axis] - side.limit));
  }
  side.position =
      std::isinf(side.limit)
          ? centre + index.outward() * reach * region.scale(index.axis)
          : side.limit - index.outward() * std::max(nearest / reach, 1e-11 * std::abs(side.limit));
}

/// Whether the formulas stay within the range of a double along a side.
bool is_computable(const Region& region, const SideIndex& index) {
  Point point = region.problem().starts[0];
  point[index.axis] = region.side(index).position;
  const int along = 1 - index.axis;
  for (const double position :
       {point[along], region.side({along, 0}).position, region.side({along, 1}).position}) {
    point[along] = position;
    if (std::isinf(position) || region.stops(point)) continue;
    std::feclearexcept(FE_OVERFLOW);
    const Coefficients found = region.coefficients().at(point);
    const double size =
        std::abs(found.drift[0]) + std::abs(found.drift[1]) + found.variance[0] + found.variance[1];
    if (std::fetestexcept(FE_OVERFLOW) != 0 || (std::isfinite(size) && size > largest_coefficient))
      return false;
  }
  return true;
}

int inner_line(const Region& region, const Grid& grid, const SideIndex& side) {
  const int first = line_beyond_starts(region, grid, side);
  const int last = side.end == 0 ? 0 : grid[side.axis].cells();
  return first + static_cast<int>(inner_share * (last - first));
}

/// The same nodes, with these sides moved inwards.
std::pair<Region, Grid> narrowed(Region region, const Grid& grid,
                                 const std::vector<SideIndex>& sides) {
  Site cells{grid[0].cells(), grid[1].cells()};
  for (const SideIndex& side : sides) {
    const int line = inner_line(region, grid, side);
    cells[side.axis] -= side.end == 0 ? line : grid[side.axis].cells() - line;
    region.side(side).position = grid[side.axis].nodes()[line];
  }
  Grid inner{Axis(region.axis_map(0), cells[0]), Axis(region.axis_map(1), cells[1])};
  return {std::move(region), std::move(inner)};
}

/// Totals over the starts.
struct Stopping {
  double time = 0;   // until any outcome
  double never = 0;  // the probability of that outcome
  Vector occupation;
  Vector never_field;
};

Stopping stopping(const Region& region, const Grid& grid) {
  const Discretisation pilot = discretise_diffusion(region, grid, pilot_scheme);
  const LinearSystem system(pilot.generator.matrix, LinearMethod::subtraction_free);
  const Vector rates = pilot.generator.rates_into(pilot.generator.never());
  Vector occupation = system.solve_transposed(pilot.start_source(Vector(pilot.starts.size(), 1)));
  return {std::reduce(occupation.begin(), occupation.end()), dot(Sharing::alone, occupation, rates),
          occupation, system.solve(rates)};
}

/// Whether paths that get most of the way to a side go on, rather than return.
bool is_one_way(const Region& region, const Grid& grid, const SideIndex& side,
                const Stopping& absorbed) {
  const Patch all{{0, 0}, {grid[0].cells() + 1, grid[1].cells() + 1}};
  Patch line = all;
  line.first[side.axis] = inner_line(region, grid, side);
  line.count[side.axis] = 1;
  double visits = 0;
  double lost = 0;
  line.for_each([&](const Site& site) {
    visits += absorbed.occupation[all.offset(site)];
    lost += absorbed.occupation[all.offset(site)] * absorbed.never_field[all.offset(site)];
  });
  return lost > 0.8 * visits;
}

/// Plain Brownian motion returns in one and two dimensions, too slowly for a pilot to tell.
bool is_brownian(const Model& model) {
  const MatrixFormula& a = model.covariance;
  return model.drift[0].is(0) && model.drift[1].is(0) && a[0][0].is_constant() &&
         a[0][1].is_constant() && a[1][1].is_constant();
}

void mark_escapes(Region& region, const Grid& grid) {
  const std::vector<SideIndex> sides = region.open_sides();
  for (const SideIndex& side : sides) region.side(side).kind = SideKind::escape;
  const Stopping absorbed = stopping(region, grid);
  for (const SideIndex& side : sides) {
    if (!is_one_way(region, grid, side, absorbed)) region.side(side).kind = SideKind::cut_off;
  }
  // One variable may run off while the other still finds an exit, however long that takes.
  for (const SideIndex& side : sides) {
    if (region.side(side).kind != SideKind::escape || region.dimension() == 1) continue;
    region.side(side).kind = SideKind::cut_off;
    const Stopping reflected = stopping(region, grid);
    const auto [inner_region, inner_grid] = narrowed(region, grid, {side});
    const double growth = std::log(reflected.time / stopping(inner_region, inner_grid).time);
    const bool ends = reflected.time < 1e200 && std::abs(growth) < divergent_growth;
    if (!ends || std::abs(reflected.never - absorbed.never) < 1e-9 * absorbed.never) {
      region.side(side).kind = SideKind::escape;
    }
  }
}

double largest_change(const Goal& outer, const Goal& inner) {
  double change = 0;
  for (std::size_t s = 0; s < outer.at_starts.size(); ++s) {
    if (std::isnan(outer.at_starts[s])) continue;
    const double here = std::abs(outer.at_starts[s] - inner.at_starts[s]);
    change = std::isnan(here) ? INFINITY : std::max(change, here);
  }
  return change;
}

/// Returns false for a goal that is always finite.
bool mark_infinite(const Goal& goal, FiniteMoments& finite) {
  switch (goal.kind) {
    case Goal::Kind::conditional_time: finite.conditional[goal.outcome] = 0; return true;
    case Goal::Kind::mean_time: finite.mean = finite.variance = false; return true;
    case Goal::Kind::second_moment: finite.variance = false; return true;
    default: return false;
  }
}

}  // namespace

void set_reach(Region& region, double reach) {
  const std::vector<SideIndex> sides = region.open_sides();
  for (const SideIndex& side : sides) place(region, side, 2);
  for (const SideIndex& side : sides) {
    double allowed = reach;
    place(region, side, allowed);
    while (allowed > 2 && !is_computable(region, side)) {
      allowed = std::pow(allowed, 0.8);
      place(region, side, allowed);
    }
  }
}

bool drift_returns(const Region& outer, const Region& inner) {
  const auto confined = [&](const Region& region, std::span<const double> state) {
    Point point{};
    for (const int axis : {0, 1}) {
      point[axis] =
          std::clamp(state[axis], region.side({axis, 0}).position, region.side({axis, 1}).position);
    }
    return point;
  };
  // In the coordinates that flatten the noise, which decide where paths typically go.
  const Model& model = outer.problem().model;
  const Tape typical_drift(std::array{model.drift[0] - derivative(model.covariance[0][0], 0) / 4,
                                      model.drift[1] - derivative(model.covariance[1][1], 1) / 4});
  const OdeSystem drift = [&](std::span<const double> state, std::span<double> rate) {
    Point point{};
    for (const int axis : {0, 1})
      point[axis] =
          std::clamp(state[axis], outer.side({axis, 0}).limit, outer.side({axis, 1}).limit);
    typical_drift.evaluate(point, rate);
  };
  OdeOptions options{{1e-6, {1e-12 * outer.scale(0), 1e-12 * outer.scale(1)}}, {}, 1, 20000};
  options.stop = [&](std::span<const double> state) {
    const Point point = confined(outer, state);
    return confined(inner, state) == point || outer.stops(point);
  };
  for (const SideIndex& side : outer.open_sides()) {
    const int along = 1 - side.axis;
    for (const double position : {outer.problem().starts[0][along], outer.side({along, 0}).position,
                                  outer.side({along, 1}).position}) {
      OdeState start(2, position);
      start[side.axis] = outer.side(side).position;
      if (!options.stop(start) && integrate(drift, start, INFINITY, options).end != OdeEnd::stopped)
        return false;
    }
  }
  return true;
}

FarField examine_far_field(Region& region, Aims& aims, const std::vector<GoalName>& settled) {
  set_reach(region, farthest_reach);
  const Grid grid = ungraded_grid(region, spacing);
  if (!is_brownian(region.problem().model)) mark_escapes(region, grid);
  const Appraisal outer = Pilot(region, grid, aims).appraisal;
  const auto [inner_region, inner_grid] = narrowed(region, grid, region.open_sides());
  const Appraisal inner = Pilot(inner_region, inner_grid, aims).appraisal;
  if (outer.overflow || inner.overflow) return {0, true};

  FarField far;
  for (std::size_t g = 0; g < std::min(outer.goals.size(), inner.goals.size()); ++g) {
    const double change = largest_change(outer.goals[g], inner.goals[g]);
    const bool is_settled =
        std::ranges::count(settled, GoalName{outer.goals[g].kind, outer.goals[g].outcome}) > 0;
    if (change > divergent_growth && !is_settled && mark_infinite(outer.goals[g], aims.finite))
      continue;
    far.error = std::max(far.error, 3 * change);
  }
  return far;
}

}  // namespace dynkin
