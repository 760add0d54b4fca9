#include "solver/backward/adaptivity/far_field.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/pilot.hpp"
#include "solver/backward/adaptivity/reach.hpp"

namespace dynkin::backward {

namespace {

using tuning::far_field;

int inner_line(const Region& region, const Grid& grid, const SideIndex& side) {
  const int first = line_beyond(grid[side.axis].index_of(region.outermost_start(side)),
                                grid[side.axis].cells(), side);
  const int last = side.end == 0 ? 0 : grid[side.axis].cells();
  return first + static_cast<int>(far_field.inner_share * (last - first));
}

/// The same nodes, with these sides moved inwards.
std::pair<Region, Grid> narrowed(Region region, const Grid& grid,
                                 const std::vector<SideIndex>& sides) {
  GridIndex cells{grid[0].cells(), grid[1].cells()};
  for (const SideIndex& side : sides) {
    const int line = inner_line(region, grid, side);
    cells[side.axis] -= side.end == 0 ? line : grid[side.axis].cells() - line;
    region = region.with_position(side, grid[side.axis].nodes()[line]);
  }
  Grid inner{Axis(region.axis_map(0), cells[0]), Axis(region.axis_map(1), cells[1])};
  return {std::move(region), std::move(inner)};
}

/// Totals over the starts.
struct Absorption {
  double time = 0;   // until any outcome
  double never = 0;  // the probability of that outcome
  Vector occupation;
  Vector never_field;
  std::array<std::vector<double>, 2> axes;
};

Absorption absorption(const Region& region, const Grid& grid) {
  const Discretisation pilot = monotone_discretisation(region, grid);
  const LinearSystem system(pilot.generator.matrix, LinearMethod::subtraction_free);
  const Vector rates = pilot.generator.rates_into(pilot.generator.never());
  Vector occupation = system.solve_transposed(pilot.start_source(Vector(pilot.starts.size(), 1)));
  return {std::reduce(occupation.begin(), occupation.end()), dot(Sharing::alone, occupation, rates),
          occupation, system.solve(rates), pilot.axes};
}

/// Whether paths that get most of the way to a side go on, rather than return.
bool is_one_way(const Region& region, const Grid& grid, const SideIndex& side,
                const Absorption& absorbed) {
  const std::vector<double>& nodes = absorbed.axes[side.axis];
  const Patch all{
      {0, 0},
      {static_cast<int>(absorbed.axes[0].size()), static_cast<int>(absorbed.axes[1].size())}};
  const double inner = grid[side.axis].nodes()[inner_line(region, grid, side)];
  Patch line = all;
  line.first[side.axis] = static_cast<int>(
      std::ranges::lower_bound(nodes.begin(), nodes.end() - 1, inner) - nodes.begin());
  line.count[side.axis] = 1;
  double visits = 0;
  double lost = 0;
  line.for_each([&](const GridIndex& node) {
    visits += absorbed.occupation[all.offset(node)];
    lost += absorbed.occupation[all.offset(node)] * absorbed.never_field[all.offset(node)];
  });
  return lost > far_field.one_way_share * visits;
}

/// L V at a point, times a positive factor and with its round-off taken away, for
/// V = log(x.M x) / 2. M is the adjugate of the covariance `metric`.
double radial_drift(const Region& region, const PlaneCoefficients& metric, PlanePoint x) {
  const PlaneCoefficients here = region.coefficients().at(x);
  const double radius = std::hypot(x[0], x[1]);
  x = {x[0] / radius, x[1] / radius};
  const PlanePoint m{region.dimension() == 1 ? 1 : metric.variance[1], metric.variance[0]};
  const PlanePoint g{m[0] * x[0] - metric.cross * x[1], m[1] * x[1] - metric.cross * x[0]};
  const double trace =
      here.variance[0] * m[0] + here.variance[1] * m[1] - 2 * here.cross * metric.cross;
  const double radial = here.variance[0] * g[0] * g[0] + here.variance[1] * g[1] * g[1] +
                        2 * here.cross * g[0] * g[1];
  return radius * (here.drift[0] * g[0] + here.drift[1] * g[1]) + (0.5 - 1e-12) * trace -
         radial / (x[0] * g[0] + x[1] * g[1]);
}

/// Khasminskii's test: paths come back from infinity if L V <= 0 far out. This settles processes
/// like Brownian motion in the plane, which return too slowly for a pilot to tell.
bool is_recurrent(const Region& region, const Grid& grid) {
  const PlaneCoefficients metric = region.coefficients().at(region.starts()[0]);
  return std::ranges::all_of(region.open_sides(), [&](const SideIndex& side) {
    bool holds = std::isinf(region.side(side).limit);
    const int last = side.end == 0 ? 0 : grid[side.axis].cells();
    for (const int line : {inner_line(region, grid, side), last}) {
      for (const double along : grid[1 - side.axis].nodes()) {
        PlanePoint x{along, along};
        x[side.axis] = grid[side.axis].nodes()[line];
        holds = holds && (region.stops(x) || radial_drift(region, metric, x) <= 0);
      }
    }
    return holds;
  });
}

/// One variable may run off while the other still finds an exit, however long that takes. Then a
/// reflecting side leaves the time finite, and takes paths away from "never".
bool ends_anyway(const Region& region, const Grid& grid, const SideIndex& side,
                 const Absorption& absorbed) {
  const Region reflecting = region.with_kind(side, SideKind::cut_off);
  const Absorption reflected = absorption(reflecting, grid);
  const auto [inner_region, inner_grid] = narrowed(reflecting, grid, {side});
  const double growth = std::log(reflected.time / absorption(inner_region, inner_grid).time);
  return reflected.time < far_field.largest_coefficient &&
         std::abs(growth) < far_field.divergent_growth &&
         !(std::abs(reflected.never - absorbed.never) < 1e-9 * absorbed.never);
}

Region with_escapes(const Region& region, const Grid& grid) {
  const std::vector<SideIndex> sides = region.open_sides();
  Region absorbing = region;
  for (const SideIndex& side : sides) absorbing = absorbing.with_kind(side, SideKind::escape);
  const Absorption absorbed = absorption(absorbing, grid);
  Region marked = region;
  for (const SideIndex& side : sides) {
    if (is_one_way(region, grid, side, absorbed)) marked = marked.with_kind(side, SideKind::escape);
  }
  for (const SideIndex& side : sides) {
    if (marked.side(side).kind == SideKind::escape && region.dimension() == 2 &&
        ends_anyway(marked, grid, side, absorbed))
      marked = marked.with_kind(side, SideKind::cut_off);
  }
  return marked;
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

bool is_moment(const Goal& goal) {
  return goal.kind != Goal::Kind::probability && goal.kind != Goal::Kind::other;
}

FiniteMoments without(FiniteMoments finite, const Goal& moment) {
  if (moment.kind == Goal::Kind::conditional_time) {
    finite.conditional[moment.outcome] = 0;
  } else {
    finite.mean = finite.mean && moment.kind != Goal::Kind::mean_time;
    finite.variance = false;
  }
  return finite;
}

}  // namespace

FarField examine_far_field(const Region& region, const GoalFunctionals& goals,
                           const std::vector<GoalName>& settled) {
  const Region farthest = with_reach(region, far_field.reach);
  const Grid grid = ungraded_grid(farthest, far_field.spacing);
  FarField far{is_recurrent(farthest, grid) ? farthest : with_escapes(farthest, grid),
               goals.finite};
  const DualWeights outer = solve_pilot(far.region, grid, goals).duals;
  const auto [inner_region, inner_grid] = narrowed(far.region, grid, far.region.open_sides());
  const DualWeights inner = solve_pilot(inner_region, inner_grid, goals).duals;
  far.overflow = outer.overflow || inner.overflow;
  for (std::size_t g = 0; g < std::min(outer.goals.size(), inner.goals.size()) && !far.overflow;
       ++g) {
    const Goal& goal = outer.goals[g];
    const double change = largest_change(goal, inner.goals[g]);
    const bool is_settled = std::ranges::count(settled, GoalName{goal.kind, goal.outcome}) > 0;
    if (change > far_field.divergent_growth && !is_settled && is_moment(goal)) {
      far.finite = without(far.finite, goal);
    } else {
      far.error = std::max(far.error, far_field.safety * change);
    }
  }
  return far;
}

}  // namespace dynkin::backward
