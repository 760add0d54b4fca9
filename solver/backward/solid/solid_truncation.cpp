#include "solver/backward/solid/solid_truncation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/coefficients.hpp"
#include "models/formulas/input_error.hpp"
#include "models/geometry/box.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/solid/solid_parameters.hpp"
#include "solver/backward/solid/solid_periods.hpp"
#include "solver/backward/solid/solid_scheme.hpp"

namespace dynkin::backward {

namespace {

using tuning::solids;

/// Of a cut-off, in spreads of an exit point, which may be narrower than the scale of their axis.
constexpr double least_squared_distance = 30;

/// A lattice's cells double away from a focus, or grow faster if it would have too many nodes.
SolidGrid pilot_grid(const SolidRegion& region, const SolidPlan& plan) {
  constexpr double shrinkage = 0.93;
  for (double size = solids.pilot_size;; size *= shrinkage) {
    SolidGrid grid =
        solid_grid(region, plan, plan.cells(size), {size / solids.pilot_size, false}).value();
    if (grid.size() <= solids.pilot_nodes) return grid;
    if (size > solids.least_pilot_size) continue;
    if (grid.size() <= solids.most_pilot_nodes) return grid;
    throw InputError(
        fmt::format("the chain's long jumps or many switches need so many of its {:.2g} states as "
                    "nodes that no "
                    "graded lattice fits in memory; `dynkin simulate` has no such limit",
                    grid.axes[0].states() * grid.axes[1].states() * grid.axes[2].states()));
  }
}

SolidPlan plan_with_periods(const SolidRegion& region) {
  SolidPlan plan = ungraded_solid_plan(region);
  if (region.is_chain()) plan.periods = solid_periods(region, pilot_grid(region, plan));
  return plan;
}

double cut_budget(const Case& problem) {
  return solids.cut_share * std::min(problem.solve.tolerance, tuning::truncation.loosest_tolerance);
}

double outermost_start(const Case& problem, const SideIndex& side) {
  const Range starts = geometry::span_of_starts(problem, side.axis);
  return side.end == 0 ? starts.lower : starts.upper;
}

/// The number of a node's line, counted towards a side.
int line_towards(const SolidGrid& grid, int row, const SideIndex& side) {
  const int line = grid.node(row)[side.axis];
  return side.end == 1 ? line : grid.axes[side.axis].count() - 1 - line;
}

/// An open side on its way out.
struct OpenSide {
  SideIndex index;
  std::size_t reach = 0;
  double flux = 0;  // the chance of meeting it, summed over the starts
  double earlier_flux = 0;
  double error = 0;  // a bound on what that costs, relative to the answers' scales
  bool is_settled = false;

  bool is_farthest() const { return reach + 1 == solids.reaches.size(); }
};

double position_at(const SolidRegion& region, const OpenSide& open) {
  constexpr double least_digits = 1e-12;  // of a finite limit, that tell the nodes apart
  const double reach = solids.reaches[open.reach];
  const double limit = region.side(open.index).limit;
  const double start = outermost_start(*region.problem, open.index);
  if (std::isinf(limit)) {
    const double distance = reach * region.scale(open.index.axis);
    // Counts must stay whole numbers in a double.
    return start + open.index.outward() * (region.is_chain() ? std::min(distance, 1e14) : distance);
  }
  return limit - open.index.outward() *
                     std::max(std::abs(start - limit) * std::pow(reach, -solids.approach_power),
                              least_digits * std::abs(limit));
}

/// Where paths end, if the open sides absorb.
class Absorption {
 public:
  explicit Absorption(const SolidRegion& region)
      : problem_(*region.problem),
        pilot_(monotone_solid(region, pilot_grid(region, plan_with_periods(region)))) {
    const Generator& generator = pilot_.generator;
    const LinearSystem system(generator.matrix, LinearMethod::subtraction_free);
    visits_ = system.solve_transposed(pilot_.start_source(Vector(pilot_.starts.size(), 1)));
    const Vector time = system.solve(generator.on_live_rows(Vector(visits_.size(), 1)));
    const double soonest = std::max(std::ranges::min(pilot_.at_starts(time)), 1e-100);
    double least_probability = tuning::errors.least_resolved_probability;
    for (int exit = 0; exit < generator.exit_count && problem_.solve.relative; ++exit) {
      const double probability = dot(Sharing::alone, visits_, generator.rates_into(exit));
      if (probability > 0) least_probability = std::min(least_probability, probability);
    }
    cost_ = std::max(std::pow(std::ranges::max(time) / soonest, 2), 1 / least_probability);
  }

  /// Where the drift points out, even a tiny flux may be on its way to a far attractor.
  OpenSide measured(OpenSide side) const {
    const SolidGrid& grid = *pilot_.solid;
    const SolidAxis& axis = grid.axes[side.index.axis];
    const CoefficientTape coefficients(problem_.model);
    double drift = 0;
    side.flux = 0;
    for (int row = 0; row < grid.rows(); ++row) {
      if (line_towards(grid, row, side.index) < axis.count() - axis.period) continue;
      side.flux += visits_[row];
      drift += visits_[row] * coefficients.at(grid.point(grid.node(row))).drift[side.index.axis];
    }
    side.error = side.flux > 0 ? side.flux * cost_ : 0;
    side.is_settled = side.error < cut_budget(problem_) && !(drift * side.index.outward() > 0);
    return side;
  }

  bool meets_trap() const {
    const Generator& generator = pilot_.generator;
    const Vector rates = generator.on_live_rows(generator.rates_into(generator.never()));
    return dot(Sharing::alone, visits_, rates) > 0 ||
           std::ranges::any_of(pilot_.starts,
                               [](const Probe& start) { return start.outcomes.back() > 0; });
  }

 private:
  const Case& problem_;
  Discretisation pilot_;
  Vector visits_;
  double cost_ = 1;  // of a path that is lost: the most that it could add to a scaled answer
};

struct OuterBox {
  SolidRegion region;
  std::vector<OpenSide> sides;
  bool is_sure = true;  // to leave
};

/// The sides still unsettled at the last reach are escapes if the paths keep coming.
OuterBox with_kinds(OuterBox box) {
  double flux = 0;
  double earlier_flux = 0;
  for (const OpenSide& side : box.sides) {
    flux += side.is_settled ? 0 : side.flux;
    earlier_flux += side.is_settled ? 0 : side.earlier_flux;
  }
  for (const OpenSide& side : box.sides) {
    const bool escapes = !side.is_settled && flux > solids.escaping_share * earlier_flux;
    box.region.side(side.index).kind = escapes ? SideKind::escape : SideKind::cut_off;
    box.is_sure &= !escapes;
  }
  return box;
}

OuterBox outer_box(SolidRegion region) {
  std::vector<OpenSide> sides;
  for (const SideIndex& index : solid_sides) {
    if (region.side(index).is_open()) sides.push_back({index});
  }
  if (sides.empty()) return {region, sides, false};
  while (true) {
    for (const OpenSide& side : sides) {
      region.side(side.index).position = position_at(region, side);
      region.side(side.index).kind = SideKind::escape;
    }
    const Absorption absorption(region);
    bool has_moved = false;
    for (OpenSide& side : sides) {
      side = absorption.measured(side);
      if (side.is_settled || side.is_farthest()) continue;
      ++side.reach;
      side.earlier_flux = side.flux;
      has_moved = true;
    }
    if (!has_moved) return with_kinds({region, sides, !absorption.meets_trap()});
  }
}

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
  return cut_budget(*region.problem) / solids.crossing_share;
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
    return line >= solids.spare_lines && effects[line] <= cut_budget(problem) &&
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

}  // namespace

SolidPilot solid_pilot(const SolidRegion& region, const SolidPlan& plan,
                       const GoalFunctionals& goals) {
  SolidPilot pilot{monotone_solid(region, pilot_grid(region, plan)), {}};
  pilot.duals = dual_weights(*region.problem, pilot.discretisation, goals);
  return pilot;
}

SolidTruncation truncate_solid(const Case& problem) {
  const OuterBox outer = outer_box(solid_region(problem));
  SolidTruncation cut{outer.region, exit_goals(problem)};
  cut.goals.finite.is_sure = outer.is_sure;
  cut = with_pilot(std::move(cut));
  if (cut.pilot.duals.overflow) return cut;
  cut = with_tails(std::move(cut), outer.sides);
  if (cut.doubts.any()) cut = with_pilot(std::move(cut));
  double error = 0;
  double of_rewards = 0;
  bool goes_on = !outer.sides.empty();
  for (int pass = 0; goes_on && pass < tuning::truncation.most_passes; ++pass) {
    std::vector<SideCut> cuts;
    for (const OpenSide& side : outer.sides) cuts.push_back(side_cut(cut, side.index));
    for (std::size_t k = 0; k < cuts.size(); ++k) {
      cut.region.side(outer.sides[k].index).position = cuts[k].position;
      error += cuts[k].error;
      of_rewards += reward_error(cut.region, outer.sides[k].index, cuts[k].error);
    }
    cut = with_pilot(std::move(cut));
    goes_on = std::ranges::any_of(cuts, &SideCut::is_large) && !cut.pilot.duals.overflow;
  }
  cut.errors = cut.errors.with(Goal::Kind::probability, tuning::truncation.safety * error)
                   .with(Goal::Kind::reward, tuning::truncation.safety * of_rewards);
  return cut;
}

}  // namespace dynkin::backward
