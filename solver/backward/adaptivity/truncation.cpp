// First a box is found whose outer lines do not matter. Then each open side moves inwards, as far
// as its cut error allows.
#include "solver/backward/adaptivity/truncation.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/switches.hpp"
#include "solver/backward/adaptivity/cut_error.hpp"
#include "solver/backward/adaptivity/escapes.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/reach.hpp"
#include "solver/backward/adaptivity/seasonal_reach.hpp"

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

/// The largest chance among the starts.
double trapped_share(const Pilot& pilot) {
  const int never = pilot.discretisation.generator.never();
  for (const Goal& goal : pilot.duals.goals) {
    if (goal.kind == Goal::Kind::probability && goal.outcome == never)
      return std::ranges::max(pilot.discretisation.at_starts(goal.field, never)) + goal.offset;
  }
  return 0;
}

Candidate candidate(const Region& region, double spacing, const GoalFunctionals& goals) {
  Pilot pilot = solve_pilot(region, spacing, goals);
  const double effect =
      outer_effect(pilot, pilot.duals.goals) + (goals.finite.is_sure ? trapped_share(pilot) : 0);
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

OuterBox outer_box_of(Pilot pilot, const GoalFunctionals& goals, double error) {
  Truncation truncation{pilot.region, goals, error, pilot.duals.may_stay};
  return {std::move(truncation), std::move(pilot)};
}

/// The goals that the far field has left may need a smaller box, which a pilot resolves better.
OuterBox box_for_finite_goals(const Region& region, const FarField& far,
                              const GoalFunctionals& goals) {
  if (!far.region.has_escape()) {
    Candidate smaller = search_for_box(region, goals).last;
    if (smaller.contains_paths()) return outer_box_of(std::move(smaller.pilot), goals, 0);
  }
  Pilot farthest = solve_pilot(far.region, cutting.coarse_spacing, goals);
  TailErrors effects;
  for (const Goal& goal : farthest.duals.goals)
    effects = effects.with(goal.kind, outer_effect(farthest, {&goal, 1}));
  const TailErrors tail{std::min(far.errors.probability, effects.probability),
                        std::min(far.errors.time, effects.time),
                        std::min(far.errors.variance, effects.variance),
                        std::min(far.errors.rewards, effects.rewards)};
  OuterBox box = outer_box_of(std::move(farthest), goals, tail.variance);
  box.truncation.tail = tail;
  return box;
}

OuterBox far_box_on(const Region& region, const FarGrid& grid, GoalFunctionals goals,
                    const BoxSearch& search) {
  const FarField far = examine_far_field(grid, goals, settled_goals(search.last.pilot));
  if ((far.region.has_escape() || far.overflow) && search.best_near)  // the flow contradicts them
    return outer_box_of(search.best_near->pilot, goals, search.best_near->effect);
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
  OuterBox box = box_for_finite_goals(region, far, goals);
  box.truncation.last_time = last_time;
  box.truncation.doubts = far.doubts;
  return box;
}

/// Infinite unless every moment was found finite beyond doubt.
double shortfall(const Truncation& truncation) {
  const bool is_settled = truncation.goals.finite.variance && !truncation.doubts.any();
  return is_settled ? truncation.error : INFINITY;
}

/// Telescopes come second, since a pilot's wide cells blur the coupling between two variables.
OuterBox far_box(const Region& region, const GoalFunctionals& goals, const BoxSearch& search) {
  const FarGrid grid = far_grid(region);
  OuterBox plain = far_box_on(region, grid, goals, search);
  if (shortfall(plain.truncation) <= allowed_error(region)) return plain;
  const std::optional<FarGrid> longer = with_telescopes(grid);
  if (!longer) return plain;
  OuterBox deep = far_box_on(region, *longer, goals, search);
  return deep.pilot && shortfall(deep.truncation) <= shortfall(plain.truncation) ? deep : plain;
}

Truncation truncated(const Region& region, const GoalFunctionals& goals);

/// Far out, a pilot's wide cells turn a drift that swings with the seasons into noise, which can
/// outweigh its mean. What happens there is decided by the mean coefficients, which have no swing.
std::optional<OuterBox> seasonal_box(const Region& region, const GoalFunctionals& goals) {
  const Timeline* timeline = region.timeline();
  if (timeline == nullptr || timeline->ending() != Timeline::Ending::repeats ||
      region.has_homogenised_pilots())
    return std::nullopt;
  Candidate wide =
      candidate(with_reach(region, cutting.first_reach), cutting.coarse_spacing, goals);
  if (wide.contains_paths() && !has_open_trap(wide.pilot))
    return outer_box_of(std::move(wide.pilot), goals, 0);
  Truncation mean = truncated(region.with_homogenised_pilots(true), goals);
  if (mean.overflow) return std::nullopt;
  mean.region = with_seasonal_reach(mean.region.with_homogenised_pilots(false));
  Pilot pilot = solve_pilot(mean.region, cutting.medium_spacing, mean.goals);
  return OuterBox{std::move(mean), std::move(pilot)};
}

OuterBox find_outer_box(const Region& region, GoalFunctionals goals) {
  if (std::optional<OuterBox> box = seasonal_box(region, goals)) return std::move(*box);
  BoxSearch search = search_for_box(region, goals);
  double doubted = 0;
  if (has_open_trap(search.last.pilot)) {
    const TrapVerdict verdict = judge_traps(region);
    if (verdict == TrapVerdict::uncertain) doubted = trapped_share(search.last.pilot);
    goals.finite.is_sure = verdict == TrapVerdict::made_by_cut_off;
    if (goals.finite.is_sure) search = search_for_box(region, goals);
  }
  OuterBox box = search.last.contains_paths() && !runs_off(search.last.pilot)
                     ? outer_box_of(std::move(search.last.pilot), goals, 0)
                     : far_box(region, goals, search);
  Truncation& found = box.truncation;
  if (std::ranges::count(found.may_stay, 1) == 0 && region.timeline() == nullptr &&
      outruns_exits(region))
    doubted = 1;
  found.doubts.never = std::max(found.doubts.never, doubted);
  return box;
}

bool is_stopped_line(const Region& region, const Discretisation& pilot, int axis, int line) {
  return std::ranges::all_of(pilot.generator.matrix.indices, [&](const GridIndex& node) {
    return node[axis] != line || region.stops(pilot.point(node));
  });
}

/// The chance that paths leave from this line or beyond, by a part of an exit that the line does
/// not have, over the first goal's scale. A wall there would hold them back for far longer than the
/// time that they spend there now, by which the cut's error is weighed.
double absorbed_beyond(const Pilot& pilot, const SideIndex& side, int line) {
  const Generator& generator = pilot.discretisation.generator;
  double sum = 0;
  for (auto [row, outcome, rate, at] : generator.outflows) {
    if ((generator.matrix.indices[row][side.axis] - line) * side.outward() < 0) continue;
    at[side.axis] = pilot.discretisation.axes[side.axis][line];
    if (outcome != generator.never() && !pilot.region.stops(at))
      sum += pilot.duals.goals.front().weights[row] * rate;
  }
  return sum;
}

/// A variance is a difference of moments, and magnifies their errors if the time is nearly certain.
double variance_margin(const Pilot& pilot) {
  if (pilot.region.timeline() != nullptr)
    return cutting.largest_variance_margin;  // a mean hides it
  const std::vector<Goal>& goals = pilot.duals.goals;
  const auto mean = std::ranges::find(goals, Goal::Kind::mean_time, &Goal::kind);
  const auto second = std::ranges::find(goals, Goal::Kind::second_moment, &Goal::kind);
  double margin = 1;
  for (std::size_t s = 0; second != goals.end() && s < second->at_starts.size(); ++s) {
    const double share = -std::expm1(2 * mean->at_starts[s] - second->at_starts[s]);
    if (share > 0) margin = std::max(margin, std::pow(cutting.usual_variance_share / share, 2));
  }
  return std::min(margin, cutting.largest_variance_margin);
}

struct Cut {
  Region region;
  double error = 0;
  bool is_worth_a_pilot = false;
};

/// The first pilot is coarse, so it leaves a margin for the next to judge.
Cut cut_sides(const Pilot& pilot, std::span<const SideIndex> sides, bool has_mean, bool is_first) {
  const double allowed =
      allowed_error(pilot.region) / variance_margin(pilot) / (is_first ? cutting.coarse_margin : 1);
  Cut cut{pilot.region};
  for (const SideIndex& side : sides) {
    const int last = pilot.last_line(side.axis);
    const auto line = [&](int steps) { return side.end == 0 ? steps : last - steps; };
    const std::vector<double> errors = cut_errors(pilot, side, pilot.duals.goals);
    int steps = static_cast<int>(std::ranges::upper_bound(errors, allowed) - errors.begin()) - 1;
    steps = std::min(
        steps,
        line(line_beyond(pilot.line_at(side.axis, cut.region.outermost_start(side)), last, side)));
    const auto is_stopped = [&](int depth) {
      return depth >= 0 &&
             is_stopped_line(cut.region, pilot.discretisation, side.axis, line(depth));
    };
    const bool reflects = pilot.region.side(side).kind != SideKind::escape;
    while (reflects && steps > 0 && absorbed_beyond(pilot, side, line(steps)) > allowed) --steps;
    const bool ends_in_exit = is_stopped(steps);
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

bool meets_switch(const Case& problem, const Discretisation& pilot) {
  const Tape tape = geometry::switch_levels(problem);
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

Truncation truncated(const Region& region, const GoalFunctionals& goals) {
  auto [truncation, pilot] = find_outer_box(region, goals);
  if (!pilot) return std::move(truncation);
  truncation.error += truncation.region.telescope_error() + truncation.doubts.never;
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
  // A trap that the outer box did not have is made by the cut.
  truncation.goals.finite.is_sure |=
      std::ranges::count(truncation.may_stay, 1) == 0 && has_open_trap(*pilot);
  const Generator& generator = pilot->discretisation.generator;
  truncation.has_kinks = meets_switch(region.problem(), pilot->discretisation);
  truncation.has_traps =
      largest_magnitude(Sharing::alone, generator.rates_into(generator.never())) > 0;
  return std::move(truncation);
}

}  // namespace

Truncation truncate_domain(const Case& problem, const GoalFunctionals& goals,
                           const FittedCoordinates* fitted, const Timeline* timeline) {
  return truncated(Region(problem, fitted, timeline), goals);
}

}  // namespace dynkin::backward
