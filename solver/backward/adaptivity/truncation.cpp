#include "solver/backward/adaptivity/truncation.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/switches.hpp"
#include "solver/backward/adaptivity/cut_error.hpp"
#include "solver/backward/adaptivity/escapes.hpp"
#include "solver/backward/adaptivity/outer_box.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/seasonal_reach.hpp"

namespace dynkin::backward {

namespace {

constexpr const tuning::TruncationParameters& cutting = tuning::truncation;

Truncation truncated(const Region& region, const GoalFunctionals& goals);

/// Far out, a pilot's wide cells turn a drift that swings with the seasons into noise, which can
/// outweigh its mean. What happens there is decided by the mean coefficients, which have no swing.
std::optional<OuterBox> seasonal_box(const Region& region, const GoalFunctionals& goals) {
  const Timeline* timeline = region.timeline();
  if (timeline == nullptr || timeline->ending() != Timeline::Ending::repeats ||
      region.has_homogenised_pilots())
    return std::nullopt;
  if (std::optional<OuterBox> box = first_outer_box(region, goals)) return box;
  Truncation mean = truncated(region.with_homogenised_pilots(true), goals);
  if (mean.overflow) return std::nullopt;
  mean.region = with_seasonal_reach(mean.region.with_homogenised_pilots(false));
  Pilot pilot = solve_pilot(mean.region, cutting.medium_spacing, mean.goals);
  return OuterBox{std::move(mean), std::move(pilot)};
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

/// Where a side is to lie, in lines inwards from its present place.
struct CutDepth {
  int steps = 0;
  bool ends_in_exit = false;
};

int line_at_depth(const Pilot& pilot, const SideIndex& side, int steps) {
  return side.end == 0 ? steps : pilot.last_line(side.axis) - steps;
}

/// The deepest cut that costs no more than `allowed`, given the errors of all depths. It stays
/// beyond the starts, and a reflecting one beyond the places where paths leave.
CutDepth deepest_cut(const Pilot& pilot, const Region& region, const SideIndex& side,
                     std::span<const double> errors, double allowed) {
  const auto line = [&](int steps) {
    return line_at_depth(pilot, side, steps);
  };  // its own inverse
  const int affordable =
      static_cast<int>(std::ranges::upper_bound(errors, allowed) - errors.begin()) - 1;
  const double start_line = pilot.line_at(side.axis, region.outermost_start(side));
  int steps = std::min(affordable, line(line_beyond(start_line, pilot.last_line(side.axis), side)));
  const auto is_stopped = [&](int depth) {
    return depth >= 0 && is_stopped_line(region, pilot.discretisation, side.axis, line(depth));
  };
  const auto holds_back = [&](int depth) {
    return depth > 0 && absorbed_beyond(pilot, side, line(depth)) > allowed;
  };
  if (pilot.region.side(side).kind != SideKind::escape && holds_back(steps)) {
    // A line within the exit, if there is one, has no error for the pilot to misjudge.
    const bool has_exit_line = is_stopped(0);
    while (has_exit_line ? !is_stopped(steps) : holds_back(steps)) --steps;
  }
  return {steps, is_stopped(steps)};
}

/// The deepest cut that leaves the pictures their least extent.
int depth_for_pictures(const Pilot& pilot, const SideIndex& side) {
  const double extent = side.outward() * cutting.least_extent * pilot.region.scale(side.axis);
  const double line = pilot.line_at(side.axis, pilot.region.centre(side.axis) + extent);
  return line_at_depth(pilot, side, static_cast<int>(line));
}

/// The first pilot is coarse, so it leaves a margin for the next to judge.
Cut cut_sides(const Pilot& pilot, std::span<const SideIndex> sides, bool has_mean, bool is_first) {
  const double allowed = allowed_cut_error(pilot.region) / variance_margin(pilot) /
                         (is_first ? cutting.coarse_margin : 1);
  Cut cut{pilot.region};
  for (const SideIndex& side : sides) {
    const std::vector<double> errors = cut_errors(pilot, side, pilot.duals.goals);
    auto [steps, ends_in_exit] = deepest_cut(pilot, cut.region, side, errors, allowed);
    if (is_first || ends_in_exit) --steps;
    if (!has_mean) steps = std::min(steps, depth_for_pictures(pilot, side));
    if (steps <= 0) continue;

    const int line = line_at_depth(pilot, side, steps);
    cut.region = cut.region.with_position(side, pilot.discretisation.axes[side.axis][line]);
    if (ends_in_exit && cut.region.side(side).kind == SideKind::cut_off)
      cut.region = cut.region.with_kind(side, SideKind::exit);
    if (!ends_in_exit)
      cut.error += cutting.safety * std::max(errors[steps], allowed / cutting.coarse_margin);
    cut.is_worth_a_pilot |=
        is_first || steps > pilot.last_line(side.axis) / cutting.shrinkage_one_in;
  }
  return cut;
}

/// A coarse pilot's wide cells can hide much of a steep tail. A side whose last cell still matters
/// to a finer pilot goes back out, to the coarse one's next line. Nothing if no side does.
std::optional<Region> widened(const Pilot& pilot, std::span<const SideIndex> sides,
                              const std::array<std::vector<double>, 2>& coarse_lines) {
  std::optional<Region> wider;
  for (const SideIndex& side : sides) {
    const Side& own = pilot.region.side(side);
    const std::vector<double>& lines = coarse_lines[side.axis];
    const auto next = side.end == 0
                          ? std::ranges::lower_bound(lines, own.position) - lines.begin() - 1
                          : std::ranges::upper_bound(lines, own.position) - lines.begin();
    if (own.kind != SideKind::cut_off || next < 0 || next == std::ssize(lines)) continue;
    const double effect = cut_errors(pilot, side, pilot.duals.goals).at(1);
    if (effect > cutting.safety * allowed_cut_error(pilot.region))
      wider = wider.value_or(pilot.region).with_position(side, lines[next]);
  }
  return wider;
}

double next_spacing(const Truncation& truncation, std::span<const SideIndex> sides) {
  const Region& region = truncation.region;
  if (truncation.rare || (region.has_inner_exits() && !region.is_chain()))
    return cutting.dear_spacing;
  const bool is_wide = std::ranges::any_of(sides, [&](const SideIndex& side) {
    const AxisMap map = region.axis_map(side.axis);
    return map.upper - map.lower > cutting.wide_box * region.scale(side.axis);
  });
  return is_wide || region.is_chain() ? cutting.medium_spacing : cutting.coarse_spacing;
}

/// Whether a coefficient has a jump or a kink among the pilot's live nodes.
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
  std::optional<OuterBox> seasonal = seasonal_box(region, goals);
  auto [truncation, pilot] = seasonal ? std::move(*seasonal) : steady_outer_box(region, goals);
  if (!pilot) return std::move(truncation);
  truncation.error += truncation.region.telescope_error() + truncation.doubts.never;
  const std::vector<SideIndex> sides = truncation.region.open_sides();
  std::array<std::vector<double>, 2> coarse_lines;  // of the pilot that made the last cut
  for (int pass = 0; pass < cutting.most_passes; ++pass) {
    truncation.overflow = pilot->duals.overflow;
    truncation.rare = pilot->duals.rare;
    if (truncation.overflow) break;
    const std::optional<Region> wider = widened(*pilot, sides, coarse_lines);
    const Cut cut = wider ? Cut{*wider, 0, true}
                          : cut_sides(*pilot, sides, truncation.goals.finite.mean, pass == 0);
    if (!wider) coarse_lines = pilot->discretisation.axes;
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
