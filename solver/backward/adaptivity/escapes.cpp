#include "solver/backward/adaptivity/escapes.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/jumps.hpp"
#include "models/geometry/level_process.hpp"
#include "models/geometry/vectors.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/flow/ode.hpp"

namespace dynkin::backward {

namespace {

using tuning::far_field;

/// The share of the paths at the inner cut-off that go on, rather than return; NaN if there are
/// none.
double lost_share(const FarGrid& far, const SideIndex& side, const Absorption& absorbed) {
  const std::vector<double>& nodes = absorbed.axes[side.axis];
  const Patch all{
      {0, 0},
      {static_cast<int>(absorbed.axes[0].size()), static_cast<int>(absorbed.axes[1].size())}};
  const double inner = far.grid[side.axis].nodes()[far.line_at(side, far_field.inner_share)];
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
  return lost / visits;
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
bool is_recurrent(const FarGrid& far) {
  const Region& region = far.region;
  const Grid& grid = far.grid;
  const PlaneCoefficients metric = region.coefficients().at(region.starts()[0]);
  return std::ranges::all_of(region.open_sides(), [&](const SideIndex& side) {
    bool holds = std::isinf(region.side(side).limit);
    const int last = side.end == 0 ? 0 : grid[side.axis].cells();
    for (const int line : {far.line_at(side, far_field.inner_share), last}) {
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
bool ends_anyway(const FarGrid& far, const SideIndex& side, const Absorption& absorbed) {
  const FarGrid reflecting{far.region.with_kind(side, SideKind::cut_off), far.grid};
  const Absorption reflected = absorption(reflecting);
  const Absorption inner = absorption(reflecting.narrowed({&side, 1}, far_field.inner_share));
  return reflected.time < far_field.largest_coefficient &&
         std::abs(std::log(reflected.time / inner.time)) < far_field.divergent_growth &&
         !(std::abs(reflected.never - absorbed.never) < 1e-9 * absorbed.never);
}

/// On the verge of escaping, the logarithm of the distance is a fair game, in which the share that
/// goes on is the ratio of the depths. Paths that do better than that may not return.
bool beats_fair_game(const FarGrid& far, const SideIndex& side, double share) {
  const double fair = far.e_folds(side, far_field.inner_share) / far.e_folds(side, 1);
  return share > std::pow(fair, far_field.verge_power);
}

/// Whether a trapped node that paths may enter lies on an open side, and passes the test there.
template <class Test>
bool any_open_trap(const Pilot& pilot, const Test& passes) {
  if (pilot.region.has_escape() || std::ranges::count(pilot.duals.may_stay, 1) == 0) return false;
  const Generator& generator = pilot.discretisation.generator;
  const std::vector<SideIndex> sides = pilot.region.open_sides();
  return std::ranges::any_of(generator.outflows, [&](const Outflow& outflow) {
    const GridIndex& node = generator.matrix.indices[outflow.row];
    const auto holds_node = [&](const SideIndex& side) {
      return node[side.axis] == (side.end == 0 ? 0 : pilot.last_line(side.axis)) &&
             passes(side, pilot.discretisation.point(node));
    };
    return outflow.outcome == generator.never() && std::ranges::any_of(sides, holds_node);
  });
}

bool moves_only_outwards(const Region& region, const SideIndex& side, const PlanePoint& point) {
  const PlaneCoefficients here = region.coefficients().at(point);
  if (!(side.outward() * here.drift[side.axis] > 0)) return false;
  if (region.problem().solve.process == Process::diffusion) return here.variance[side.axis] == 0;
  return std::ranges::none_of(region.problem().model.events, [&](const Event& event) {
    const auto [least, most] =
        geometry::change_bounds(event, side.axis, {{point[0], point[0]}, {point[1], point[1]}});
    return (side.end == 0 ? most > 0 : least < 0) && evaluate(event.rate, point) > 0;
  });
}

/// By the law of the iterated logarithm, if the level grows far beyond the root of its variance.
bool outruns(const Model& model, const Expression& level, const flow::OdePath& path) {
  const Expression rate =
      geometry::quadratic_form(model.covariance, {derivative(level, 0), derivative(level, 1)});
  const Tape tape({&rate, 1});
  double variance = 0;
  for (std::size_t k = 1; k < path.times.size(); ++k) {
    double here = 0;
    tape.evaluate(path.states[k], {&here, 1});
    variance += here * (path.times[k] - path.times[k - 1]);
  }
  const double begun = evaluate(level, path.states.front());
  return variance > 0 && evaluate(level, path.states.back()) >
                             far_field.outrun_factor * (begun + std::sqrt(variance));
}

}  // namespace

Escapes find_escapes(const FarGrid& far) {
  if (is_recurrent(far)) return {far.region};
  const std::vector<SideIndex> sides = far.region.open_sides();
  Region absorbing = far.region;
  for (const SideIndex& side : sides) absorbing = absorbing.with_kind(side, SideKind::escape);
  const Absorption absorbed = absorption({absorbing, far.grid});
  Region marked = far.region;
  std::vector<SideIndex> doubted;
  for (const SideIndex& side : sides) {
    const double share = lost_share(far, side, absorbed);
    if (share > far_field.one_way_share) {
      marked = marked.with_kind(side, SideKind::escape);
    } else if (beats_fair_game(far, side, share)) {
      doubted.push_back(side);
    }
  }
  const auto is_harmless = [&](const SideIndex& side) {
    return far.region.dimension() == 2 && ends_anyway({marked, far.grid}, side, absorbed);
  };
  for (const SideIndex& side : sides) {
    if (marked.side(side).kind == SideKind::escape && is_harmless(side))
      marked = marked.with_kind(side, SideKind::cut_off);
  }
  return {marked, marked.has_escape() || std::ranges::all_of(doubted, is_harmless), absorbed.never};
}

bool has_open_trap(const Pilot& pilot) {
  return any_open_trap(pilot, [](const SideIndex&, const PlanePoint&) { return true; });
}

bool runs_off(const Pilot& pilot) {
  return any_open_trap(pilot, [&](const SideIndex& side, const PlanePoint& point) {
    return moves_only_outwards(pilot.region, side, point);
  });
}

TrapVerdict judge_traps(const Region& region) {
  const FarGrid far = far_grid(region);
  const double outer = absorption(far).never;
  if (outer == 0) return TrapVerdict::made_by_cut_off;
  const double inner = absorption(far.narrowed(region.open_sides(), far_field.inner_share)).never;
  if (outer > far_field.lasting_share * inner) return TrapVerdict::real;
  return outer < far_field.vanishing_share * inner ? TrapVerdict::made_by_cut_off
                                                   : TrapVerdict::uncertain;
}

bool outruns_exits(const Region& region) {
  if (region.dimension() == 1 || region.open_sides().empty()) return false;
  const Model& model = region.problem().model;
  const std::vector<geometry::BoundaryPiece> faces = geometry::exit_faces(region.problem().exits);
  const auto is_slanted = [](const auto& face) { return !geometry::only_variable(face.level); };
  if (std::ranges::none_of(faces, is_slanted)) return false;
  const Tape drift(model.drift);
  const auto is_far = [&](std::span<const double> state) {
    return std::abs(state[0] - region.centre(0)) > far_field.outrun_reach * region.scale(0) ||
           std::abs(state[1] - region.centre(1)) > far_field.outrun_reach * region.scale(1);
  };
  flow::OdeOptions options{{1e-6, {region.scale(0), region.scale(1)}}, {}, 8, 2000};
  options.stop = [&](std::span<const double> state) {
    return is_far(state) || !geometry::contains(region.box(), State(state)) ||
           region.stops({state[0], state[1]});
  };
  return std::ranges::any_of(region.starts(), [&](const PlanePoint& start) {
    const flow::OdePath path = flow::integrate(
        [&](std::span<const double> state, std::span<double> rate) { drift.evaluate(state, rate); },
        {start[0], start[1]}, INFINITY, options);
    return is_far(path.states.back()) && std::ranges::all_of(faces, [&](const auto& face) {
             return outruns(model, face.level, path);
           });
  });
}

}  // namespace dynkin::backward
