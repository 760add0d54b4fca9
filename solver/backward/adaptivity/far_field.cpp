#include "solver/backward/adaptivity/far_field.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/cut_error.hpp"
#include "solver/backward/adaptivity/escapes.hpp"
#include "solver/backward/adaptivity/parameters.hpp"

namespace dynkin::backward {

namespace {

using tuning::far_field;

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
  if (moment.kind == Goal::Kind::reward) {
    finite.divergent.push_back(moment.outcome);
  } else if (moment.kind == Goal::Kind::conditional_time) {
    finite.conditional[moment.outcome] = 0;
  } else {
    finite.mean = finite.mean && moment.kind != Goal::Kind::mean_time;
    finite.variance = false;
  }
  return finite;
}

/// The same goal in another pilot, which may lack that of never leaving; null if it does.
const Goal* counterpart(const Goal& goal, const DualWeights& own, const DualWeights& other) {
  const auto is_alike = [&](const Goal& each) {
    return each.kind == goal.kind && each.outcome == goal.outcome;
  };
  auto earlier = std::count_if(own.goals.data(), &goal, is_alike);
  for (const Goal& each : other.goals) {
    if (is_alike(each) && earlier-- == 0) return &each;
  }
  return nullptr;
}

/// The open side whose outer lines change a goal the most.
SideIndex deciding_side(const Pilot& pilot, const Goal& goal) {
  const std::vector<SideIndex> sides = pilot.region.open_sides();
  return std::ranges::max(sides, {}, [&](const SideIndex& side) {
    const std::vector<double> errors = cut_errors(pilot, side, {&goal, 1});
    return errors[errors.size() / tuning::truncation.outer_lines_one_in + 1];
  });
}

/// On the verge of diverging, a moment gains the same from each e-fold of the distance. One that
/// gains less from the later ones may be finite, however large. The goals' sides lie ever farther.
bool keeps_growing(const FarGrid& far, const SideIndex& side, const Goal& innermost,
                   const Goal& inner, const Goal& outer) {
  const double middle = far.e_folds(side, far_field.inner_share);
  const double verge =
      (far.e_folds(side, 1) - middle) / (middle - far.e_folds(side, far_field.innermost_share));
  for (std::size_t s = 0; s < outer.at_starts.size(); ++s) {
    const double later = std::expm1(outer.at_starts[s] - inner.at_starts[s]);
    const double earlier = -std::expm1(innermost.at_starts[s] - inner.at_starts[s]);
    if (later > far_field.divergent_growth && later < far_field.verge_share * verge * earlier)
      return false;
  }
  return true;
}

bool& doubt_about(Doubts& doubts, Goal::Kind kind) {
  if (kind == Goal::Kind::reward) return doubts.reward;
  return kind == Goal::Kind::second_moment ? doubts.variance : doubts.mean;
}

/// The verdicts of the pilots on one grid.
FarField examine_on(FarGrid far, GoalFunctionals goals, const std::vector<GoalName>& settled) {
  const Escapes escapes = find_escapes(far);
  far.region = escapes.region;
  if (far.region.has_escape()) goals.finite.is_sure = false;
  const auto pilot_at = [&](double share) {
    const FarGrid narrow = far.narrowed(far.region.open_sides(), share);
    return solve_pilot(narrow.region, narrow.grid, goals);
  };
  const Pilot outer = solve_pilot(far.region, far.grid, goals);
  const DualWeights inner = pilot_at(far_field.inner_share).duals;
  FarField found{far.region, goals.finite, outer.duals.may_stay, escapes.chance};
  found.doubts.never = escapes.is_certain ? 0 : escapes.chance;
  found.overflow = outer.duals.overflow || inner.overflow;
  if (found.overflow) return found;

  std::optional<DualWeights> innermost;
  for (const Goal& goal : outer.duals.goals) {
    const Goal* nearer = counterpart(goal, outer.duals, inner);
    if (nearer == nullptr) continue;
    const double change = largest_change(goal, *nearer);
    const bool is_settled = std::ranges::count(settled, GoalName{goal.kind, goal.outcome}) > 0;
    if (change <= far_field.divergent_growth || is_settled || !is_moment(goal)) {
      found.errors = found.errors.with(goal.kind, far_field.safety * change);
      continue;
    }
    found.finite = without(found.finite, goal);
    if (!innermost) innermost = pilot_at(far_field.innermost_share).duals;
    const Goal* nearest = counterpart(goal, outer.duals, *innermost);
    if (nearest != nullptr &&
        !keeps_growing(far, deciding_side(outer, goal), *nearest, *nearer, goal))
      doubt_about(found.doubts, goal.kind) = true;
  }
  return found;
}

}  // namespace

TailErrors TailErrors::with(Goal::Kind kind, double error) const {
  TailErrors raised = *this;
  if (kind == Goal::Kind::reward) {
    raised.rewards = std::max(rewards, error);
    return raised;
  }
  raised.variance = std::max(variance, error);
  if (kind != Goal::Kind::second_moment) raised.time = std::max(time, error);
  if (kind == Goal::Kind::probability || kind == Goal::Kind::other)
    raised.probability = std::max(probability, error);
  return raised;
}

FarField examine_far_field(const FarGrid& far, const GoalFunctionals& goals,
                           const std::vector<GoalName>& settled) {
  FarField found = examine_on(far, goals, settled);
  const bool is_all_finite =
      found.finite.variance && found.finite.divergent.empty() && !found.region.has_escape();
  if (found.overflow || is_all_finite) return found;
  const FarField second = examine_on(far.coarsened(far_field.second_opinion), goals, settled);
  if (second.overflow) return found;
  const bool may_stay = std::ranges::count(found.may_stay, 1) > 0;
  if (may_stay != (std::ranges::count(second.may_stay, 1) > 0))
    found.doubts.never = std::max(found.escaping, second.escaping);
  found.doubts.mean |= found.finite.mean != second.finite.mean ||
                       found.finite.conditional != second.finite.conditional;
  found.doubts.variance |= !may_stay && found.finite.variance != second.finite.variance;
  found.doubts.reward |= found.finite.divergent != second.finite.divergent;
  return found;
}

}  // namespace dynkin::backward
