#include "solver/backward/solid/solid_truncation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/formulas/input_error.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/solid/solid_outer_box.hpp"
#include "solver/backward/solid/solid_parameters.hpp"

namespace dynkin::backward {

namespace {

using tuning::solids;

/// Of a cut-off, in spreads of an exit point, which may be narrower than the scale of their axis.
constexpr double least_squared_distance = 30;

/// What ending the grid at each line, counted towards a side, would change a goal by: the dual
/// weights times the change in the links that lead beyond. At a reflecting side, the field counts
/// as changing by at least the share `least_change`.
std::vector<double> cut_effects(const SolidRegion& region, const Discretisation& pilot,
                                const Goal& goal, const SideIndex& side, double least_change = 0) {
  const RateMatrix& matrix = pilot.generator.matrix;
  const bool absorbs = region.side(side).kind == SideKind::escape;
  std::vector<double> effects(pilot.solid->axes[side.axis].count() + 1);
  for (int i = 0; i < matrix.rows(); ++i) {
    if (!(goal.weights[i] > 0)) continue;
    const int from = line_towards(*pilot.solid, i, side);
    const double instead = absorbs ? goal.on_boundary(pilot.generator.never()) : goal.field[i];
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int j = matrix.columns[k];
      const double change = std::max(std::abs(goal.field[j] - instead),
                                     absorbs ? 0 : least_change * std::abs(instead + goal.offset));
      const double effect = goal.weights[i] * matrix.rates[k] * change;
      for (int line = from; line < line_towards(*pilot.solid, j, side); ++line)
        effects[line + (absorbs ? 1 : 0)] += effect;
    }
  }
  effects.pop_back();
  return effects;
}

/// What paths that meet a cut-off with this chance cost the rewards. The pilots have no goals for
/// exit points, in whose variance such paths count by the square of their distance.
double reward_error(const SolidRegion& region, const SideIndex& side, double chance) {
  const Case& problem = *region.problem;
  if (!problem.solve.exit_points || region.side(side).kind == SideKind::escape) return chance;
  const double distance =
      (region.side(side).position - outermost_start(problem, side)) / region.scale(side.axis);
  const double error = chance * (least_squared_distance + distance * distance);
  if (error < 1) return error;
  throw InputError(fmt::format(
      "solve.exit_points is not solved on a grid of three variables if paths wander so far along "
      "{} that no cut-off holds them; `dynkin simulate` gives it",
      problem.model.variables[side.axis]));
}

/// The errors of the sides that paths meet however far out they lie. A moment that these change
/// much may be infinite, and is no goal from here on.
SolidTruncation with_tails(SolidTruncation cut, std::span<const OpenSide> sides) {
  for (const OpenSide& side : sides) {
    if (side.is_settled) cut.errors = cut.errors.with(Goal::Kind::probability, side.error);
    if (cut.region.problem->solve.exit_points &&
        cut.region.side(side.index).kind != SideKind::escape)
      cut.errors =
          cut.errors.with(Goal::Kind::reward, reward_error(cut.region, side.index, side.flux));
    for (const Goal& goal : cut.pilot.duals.goals) {
      const bool is_reward = goal.kind == Goal::Kind::reward;
      if (side.is_settled && !is_reward) continue;
      const std::vector<double> effects =
          cut_effects(cut.region, cut.pilot.discretisation, goal, side.index);
      // Few paths get to the last cell before a settled side, but an integrand may be vast there.
      const long lines = side.is_settled ? 2 : std::ssize(effects) / solids.outer_lines_one_in;
      const double outer = std::reduce(effects.end() - lines, effects.end());
      const bool is_time =
          goal.kind == Goal::Kind::mean_time || goal.kind == Goal::Kind::conditional_time;
      if (outer < tuning::truncation.settled_effect ||
          !(is_time || is_reward || goal.kind == Goal::Kind::second_moment)) {
        cut.errors = cut.errors.with(goal.kind, tuning::truncation.safety * outer);
        continue;
      }
      if (is_reward) {
        cut.doubts.reward = true;
        cut.goals.finite.divergent.push_back(goal.outcome);
        continue;
      }
      (is_time ? cut.doubts.mean : cut.doubts.variance) = true;
      cut.goals.finite.variance = false;
      cut.goals.finite.mean &= !is_time;
      if (goal.kind == Goal::Kind::conditional_time) cut.goals.finite.conditional[goal.outcome] = 0;
    }
  }
  return cut;
}

struct SideCut {
  double position = 0;
  double error = 0;
  bool is_large = false;  // another pilot would see more
};

/// The box keeps the bulk of the paths, even along a variable that does not matter. The pilot
/// leaves out correlation, through which a wall may matter unseen, so there it keeps them all; and
/// so it does for exit points.
double least_change_along(const SolidRegion& region, int axis) {
  if (region.problem->solve.exit_points) return 1;
  const MatrixFormula& covariance = region.problem->model.covariance;
  const auto is_wall = [&](const SideIndex& side) {
    return region.side(side).kind == SideKind::wall;
  };
  const bool is_correlated =
      !covariance[axis][(axis + 1) % 3].is(0) || !covariance[axis][(axis + 2) % 3].is(0);
  if (!region.is_chain() && is_correlated && std::ranges::any_of(solid_sides, is_wall)) return 1;
  return solid_cut_budget(*region.problem) / solids.crossing_share;
}

/// At the innermost line beyond which no line matters.
SideCut side_cut(const SolidTruncation& cut, const SideIndex& side) {
  const Case& problem = *cut.region.problem;
  std::vector<double> nodes = cut.pilot.discretisation.solid->axes[side.axis].nodes;
  if (side.end == 0) std::ranges::reverse(nodes);
  std::vector<double> effects(nodes.size());
  for (const Goal& goal : cut.pilot.duals.goals) {
    const std::vector<double> own = cut_effects(cut.region, cut.pilot.discretisation, goal, side,
                                                least_change_along(cut.region, side.axis));
    for (std::size_t line = 0; line < own.size(); ++line)
      effects[line] = std::max(effects[line], own[line]);
  }
  const int last = static_cast<int>(nodes.size()) - 1;
  const double start = outermost_start(problem, side);
  const auto can_end_at = [&](int line) {
    return line >= solids.spare_lines && effects[line] <= solid_cut_budget(problem) &&
           side.outward() * (nodes[line - solids.spare_lines] - start) > 0;
  };
  int line = last;
  double error = 0;
  for (; can_end_at(line - 1); --line) error = std::max(error, effects[line - 1]);
  return {line == last ? cut.region.side(side).position : nodes[line], error,
          (last - line) * tuning::truncation.shrinkage_one_in > last};
}

SolidTruncation with_pilot(SolidTruncation cut) {
  cut.plan = plan_with_periods(cut.region);
  cut.pilot = solid_pilot(cut.region, cut.plan, cut.goals);
  return cut;
}

/// Cuts every open side and solves a new pilot, until no side moves far.
SolidTruncation with_sides_moved_in(SolidTruncation cut, std::span<const OpenSide> sides) {
  double error = 0;
  double of_rewards = 0;
  bool goes_on = !sides.empty();
  for (int pass = 0; goes_on && pass < tuning::truncation.most_passes; ++pass) {
    std::vector<SideCut> cuts;
    for (const OpenSide& side : sides) cuts.push_back(side_cut(cut, side.index));
    for (std::size_t k = 0; k < cuts.size(); ++k) {
      cut.region.side(sides[k].index).position = cuts[k].position;
      error += cuts[k].error;
      of_rewards += reward_error(cut.region, sides[k].index, cuts[k].error);
    }
    cut = with_pilot(std::move(cut));
    goes_on = std::ranges::any_of(cuts, &SideCut::is_large) && !cut.pilot.duals.overflow;
  }
  cut.errors = cut.errors.with(Goal::Kind::probability, tuning::truncation.safety * error)
                   .with(Goal::Kind::reward, tuning::truncation.safety * of_rewards);
  return cut;
}

}  // namespace

SolidTruncation truncate_solid(const Case& problem) {
  const SolidOuterBox outer = solid_outer_box(solid_region(problem));
  SolidTruncation cut{outer.region, exit_goals(problem)};
  cut.goals.finite.is_sure = outer.is_sure;
  cut = with_pilot(std::move(cut));
  if (cut.pilot.duals.overflow) return cut;
  cut = with_tails(std::move(cut), outer.sides);
  if (cut.doubts.any()) cut = with_pilot(std::move(cut));
  return with_sides_moved_in(std::move(cut), outer.sides);
}

}  // namespace dynkin::backward
