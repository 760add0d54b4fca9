#include "solver/backward/adaptivity/outer_box.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "solver/backward/adaptivity/cut_error.hpp"
#include "solver/backward/adaptivity/escapes.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/reach.hpp"

namespace dynkin::backward {

namespace {

/// A pilot on a box that may be wide enough.
struct Candidate {
  Pilot pilot;
  double effect;  // of its outer lines

  bool contains_paths() const {
    return effect < allowed_cut_error(pilot.region) / tuning::truncation.coarse_margin;
  }
};

/// The chance of never leaving, from the start at which it is largest.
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
  Candidate wide = candidate(with_reach(region, tuning::truncation.first_reach),
                             tuning::truncation.coarse_spacing, goals);
  if (wide.contains_paths()) return {std::move(wide), std::nullopt};
  std::optional<Candidate> best_near;
  const DualWeights& duals = wide.pilot.duals;
  for (const double reach : tuning::truncation.near_reaches) {
    if (region.dimension() == 1 || !(duals.rare || duals.overflow)) break;
    const Region inner = with_reach(region, reach);
    const double outer_reach =
        std::max(tuning::truncation.return_factor * reach, tuning::truncation.least_return);
    if (!drift_returns(with_reach(region, outer_reach), inner)) continue;
    Candidate near = candidate(inner, tuning::truncation.fine_spacing, goals);
    if (near.contains_paths()) return {std::move(near), std::nullopt};
    if (near.effect < (best_near ? best_near->effect : INFINITY)) best_near = std::move(near);
  }
  return {candidate(with_reach(region, tuning::truncation.last_reach),
                    tuning::truncation.medium_spacing, goals),
          std::move(best_near)};
}

/// Those that the outer lines hardly change, and that are therefore finite.
std::vector<GoalName> settled_goals(const Pilot& pilot) {
  std::vector<GoalName> settled;
  for (const Goal& goal : pilot.duals.goals) {
    if (outer_effect(pilot, {&goal, 1}) < tuning::truncation.settled_effect)
      settled.emplace_back(goal.kind, goal.outcome);
  }
  return settled;
}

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
  Pilot farthest = solve_pilot(far.region, tuning::truncation.coarse_spacing, goals);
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
    last_time = (region.is_chain() ? tuning::truncation.chain_horizon
                                   : tuning::truncation.diffusion_horizon) *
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

/// Stretched coordinates come second, since a pilot's wide cells blur the coupling between two
/// variables.
OuterBox far_box(const Region& region, const GoalFunctionals& goals, const BoxSearch& search) {
  const FarGrid grid = far_grid(region);
  OuterBox plain = far_box_on(region, grid, goals, search);
  if (shortfall(plain.truncation) <= allowed_cut_error(region)) return plain;
  const std::optional<FarGrid> longer = with_telescopes(grid);
  if (!longer) return plain;
  OuterBox deep = far_box_on(region, *longer, goals, search);
  return deep.pilot && shortfall(deep.truncation) <= shortfall(plain.truncation) ? deep : plain;
}

}  // namespace

double allowed_cut_error(const Region& region) {
  return tuning::truncation.share_of_tolerance *
         std::min(region.problem().solve.tolerance, tuning::truncation.loosest_tolerance);
}

std::optional<OuterBox> first_outer_box(const Region& region, const GoalFunctionals& goals) {
  Candidate wide = candidate(with_reach(region, tuning::truncation.first_reach),
                             tuning::truncation.coarse_spacing, goals);
  if (wide.contains_paths() && !has_open_trap(wide.pilot))
    return outer_box_of(std::move(wide.pilot), goals, 0);
  return std::nullopt;
}

OuterBox steady_outer_box(const Region& region, GoalFunctionals goals) {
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

}  // namespace dynkin::backward
