// First a box is found whose outer lines do not matter. Then each open side moves inwards, as far
// as its cut error allows.
#include "solver/backward/adaptivity/truncation.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/switches.hpp"
#include "solver/backward/adaptivity/cut_error.hpp"
#include "solver/backward/adaptivity/far_field.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/reach.hpp"

namespace dynkin::backward {

namespace {

constexpr const tuning::TruncationParameters& cutting = tuning::truncation;

double allowed_error(const Region& region) {
  return cutting.share_of_tolerance *
         std::min(region.problem().solve.tolerance, cutting.loosest_tolerance);
}

bool is_chain(const Region& region) { return region.problem().solve.process == Process::chain; }

struct Candidate {
  Pilot pilot;
  double effect;  // of its outer lines

  bool contains_paths() const {
    return effect < allowed_error(pilot.region) / cutting.coarse_margin;
  }
};

Candidate candidate(const Region& region, double spacing, const GoalFunctionals& goals) {
  Pilot pilot = solve_pilot(region, spacing, goals);
  const double effect = outer_effect(pilot, pilot.duals.goals);
  return {std::move(pilot), effect};
}

struct BoxSearch {
  Candidate last;                      // the first that contains the paths, or else the widest
  std::optional<Candidate> best_near;  // of those to which the flow returns
};

/// A wide pilot comes first, because it sees attractors behind a barrier. But in the plane its
/// upwind rates can outweigh the damping of a fast rotation, and carry its paths out for good. So
/// if it finds the exits rare, near pilots count too, where the flow bears them out.
BoxSearch search_for_box(const Region& region, const GoalFunctionals& goals) {
  Candidate wide =
      candidate(with_reach(region, cutting.first_reach), cutting.coarse_spacing, goals);
  if (wide.contains_paths()) return {std::move(wide), std::nullopt};
  std::optional<Candidate> best_near;
  const DualWeights& duals = wide.pilot.duals;
  for (const double reach : cutting.near_reaches) {
    if (region.dimension() == 1 || !(duals.rare || duals.overflow)) break;
    const Region inner = with_reach(region, reach);
    const double outer_reach = std::max(cutting.return_factor * reach, cutting.least_return);
    if (!drift_returns(with_reach(region, outer_reach), inner)) continue;
    Candidate near = candidate(inner, cutting.fine_spacing, goals);
    if (near.contains_paths()) return {std::move(near), std::nullopt};
    if (near.effect < (best_near ? best_near->effect : INFINITY)) best_near = std::move(near);
  }
  return {candidate(with_reach(region, cutting.last_reach), cutting.medium_spacing, goals),
          std::move(best_near)};
}

std::vector<GoalName> settled_goals(const Pilot& pilot) {
  std::vector<GoalName> settled;
  for (const Goal& goal : pilot.duals.goals) {
    if (outer_effect(pilot, {&goal, 1}) < cutting.settled_effect)
      settled.emplace_back(goal.kind, goal.outcome);
  }
  return settled;
}

/// A truncation that is safe but generous, with its pilot; none if the times overflow.
struct OuterBox {
  Truncation truncation;
  std::optional<Pilot> pilot;
};

OuterBox outer_box_of(Pilot pilot, const GoalFunctionals& goals, double error,
                      double last_time = INFINITY) {
  Truncation truncation{pilot.region, goals, error, pilot.duals.may_stay};
  truncation.last_time = last_time;
  return {std::move(truncation), std::move(pilot)};
}

OuterBox find_outer_box(const Region& region, GoalFunctionals goals) {
  BoxSearch search = search_for_box(region, goals);
  if (search.last.contains_paths()) return outer_box_of(std::move(search.last.pilot), goals, 0);

  const FarField far = examine_far_field(region, goals, settled_goals(search.last.pilot));
  const bool escapes = far.region.has_escape();
  if ((escapes || far.overflow) && search.best_near)  // the flow contradicts the far pilots
    return outer_box_of(std::move(search.best_near->pilot), goals, search.best_near->effect);
  if (far.overflow) {
    return {{far.region, goals, 0, std::vector<char>(region.starts().size()), true}, std::nullopt};
  }

  goals.finite = far.finite;
  double last_time = INFINITY;
  if (!goals.finite.mean && !goals.horizons.empty()) {
    last_time = (is_chain(region) ? cutting.chain_horizon : cutting.diffusion_horizon) *
                std::ranges::max(region.problem().solve.times);
    goals.horizons.push_back(last_time);
  }
  // The goals that are left may need a smaller box, which a pilot resolves better.
  if (!escapes) {
    Candidate smaller = search_for_box(region, goals).last;
    if (smaller.contains_paths())
      return outer_box_of(std::move(smaller.pilot), goals, 0, last_time);
  }
  Candidate farthest = candidate(far.region, cutting.coarse_spacing, goals);
  return outer_box_of(std::move(farthest.pilot), goals, std::min(far.error, farthest.effect),
                      last_time);
}

bool is_stopped_line(const Region& region, const Discretisation& pilot, int axis, int line) {
  return std::ranges::all_of(pilot.generator.matrix.indices, [&](const GridIndex& node) {
    return node[axis] != line || region.stops(pilot.point(node));
  });
}

/// The chance that paths leave from this line or beyond, over the first goal's scale.
double absorbed_beyond(const Pilot& pilot, const SideIndex& side, int line) {
  const Generator& generator = pilot.discretisation.generator;
  double sum = 0;
  for (const Outflow& outflow : generator.outflows) {
    if ((generator.matrix.indices[outflow.row][side.axis] - line) * side.outward() >= 0)
      sum += pilot.duals.goals.front().weights[outflow.row] * outflow.rate;
  }
  return sum;
}

struct Cut {
  Region region;
  double error = 0;
  bool is_worth_a_pilot = false;
};

/// The first pilot is coarse, so it leaves a margin for the next to judge.
Cut cut_sides(const Pilot& pilot, std::span<const SideIndex> sides, bool has_mean, bool is_first) {
  const double allowed = allowed_error(pilot.region) / (is_first ? cutting.coarse_margin : 1);
  Cut cut{pilot.region};
  for (const SideIndex& side : sides) {
    const int last = pilot.last_line(side.axis);
    const auto line = [&](int steps) { return side.end == 0 ? steps : last - steps; };
    const std::vector<double> errors = cut_errors(pilot, side, pilot.duals.goals);
    int steps = static_cast<int>(std::ranges::upper_bound(errors, allowed) - errors.begin()) - 1;
    const auto is_stopped = [&](int depth) {
      return depth >= 0 &&
             is_stopped_line(cut.region, pilot.discretisation, side.axis, line(depth));
    };
    // A wall just short of a slanted exit would hold back the paths that are about to take it.
    if (is_stopped(0) && steps >= 0 && absorbed_beyond(pilot, side, line(steps)) > allowed) {
      while (!is_stopped(steps)) --steps;
    }
    const bool ends_in_exit = is_stopped(steps);
    steps = std::min(
        steps,
        line(line_beyond(pilot.line_at(side.axis, cut.region.outermost_start(side)), last, side)));
    if (is_first || ends_in_exit) --steps;
    if (!has_mean) {
      const double extent = side.outward() * cutting.least_extent * cut.region.scale(side.axis);
      steps = std::min(
          steps,
          line(static_cast<int>(pilot.line_at(side.axis, cut.region.centre(side.axis) + extent))));
    }
    if (steps <= 0) continue;

    cut.region = cut.region.with_position(side, pilot.discretisation.axes[side.axis][line(steps)]);
    if (ends_in_exit && cut.region.side(side).kind == SideKind::cut_off)
      cut.region = cut.region.with_kind(side, SideKind::exit);
    if (!ends_in_exit)
      cut.error += cutting.safety * std::max(errors[steps], allowed / cutting.coarse_margin);
    cut.is_worth_a_pilot |= is_first || steps > last / cutting.shrinkage_one_in;
  }
  return cut;
}

double next_spacing(const Truncation& truncation, std::span<const SideIndex> sides) {
  const Region& region = truncation.region;
  if (truncation.rare || (region.has_inner_exits() && !is_chain(region)))
    return cutting.dear_spacing;
  const bool is_wide = std::ranges::any_of(sides, [&](const SideIndex& side) {
    const AxisMap map = region.axis_map(side.axis);
    return map.upper - map.lower > cutting.wide_box * region.scale(side.axis);
  });
  return is_wide || is_chain(region) ? cutting.medium_spacing : cutting.coarse_spacing;
}

bool meets_switch(const Model& model, const Discretisation& pilot) {
  const Tape tape = geometry::switch_levels(model);
  std::vector<Range> ranges(tape.output_count());
  for (int i = 0; i < pilot.generator.matrix.rows(); ++i) {
    if (pilot.generator.live[i] == 0) continue;
    const std::vector<double> values = geometry::levels_at(tape, pilot.point_of_row(i));
    for (std::size_t k = 0; k < values.size(); ++k) {
      ranges[k] = {std::min(ranges[k].lower, values[k]), std::max(ranges[k].upper, values[k])};
    }
  }
  return std::ranges::any_of(ranges,
                             [](const Range& range) { return range.lower < 0 && range.upper > 0; });
}

}  // namespace

Truncation truncate_domain(const Case& problem, const GoalFunctionals& goals,
                           const FittedCoordinates* fitted) {
  auto [truncation, pilot] = find_outer_box(Region(problem, fitted), goals);
  if (!pilot) return std::move(truncation);
  const std::vector<SideIndex> sides = truncation.region.open_sides();
  for (int pass = 0; pass < cutting.most_passes; ++pass) {
    truncation.overflow = pilot->duals.overflow;
    truncation.rare = pilot->duals.rare;
    if (truncation.overflow) break;
    const Cut cut = cut_sides(*pilot, sides, truncation.goals.finite.mean, pass == 0);
    truncation.region = cut.region;
    truncation.error += cut.error;
    if (!cut.is_worth_a_pilot) break;
    pilot = solve_pilot(cut.region, next_spacing(truncation, sides), truncation.goals);
  }
  const Generator& generator = pilot->discretisation.generator;
  truncation.has_kinks = meets_switch(problem.model, pilot->discretisation);
  truncation.has_traps =
      largest_magnitude(Sharing::alone, generator.rates_into(generator.never())) > 0;
  return std::move(truncation);
}

}  // namespace dynkin::backward
