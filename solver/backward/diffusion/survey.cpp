#include "solver/backward/diffusion/survey.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/diffusion/far_field.hpp"
#include "solver/backward/diffusion/pilot.hpp"
#include "solver/backward/time_window.hpp"

namespace dynkin {

namespace {

constexpr double coarse_spacing = 0.35;
constexpr double fine_spacing = 0.05;
constexpr double share_of_tolerance = 1e-3;
constexpr double pilot_safety = 10;
constexpr double hidden_by_round_off = 1e-15;
constexpr int most_passes = 5;

/// One goal's change from each line's outward links.
std::vector<double> line_effects(const Pilot& pilot, const Goal& goal, const SideIndex& side,
                                 bool absorbs) {
  const Generator& generator = pilot.discretisation.generator;
  const RateMatrix& matrix = generator.matrix;
  std::vector<double> effects(pilot.grid[side.axis].cells() + 1);
  const auto add = [&](int row, double rate, double beyond) {
    const double here = absorbs ? goal.on_boundary(generator.never()) : goal.field[row];
    // On the plateau of a rare exit, differences that matter are below round-off.
    const double change =
        std::abs(beyond - here) + (absorbs ? 0 : hidden_by_round_off * std::abs(here));
    effects[matrix.sites[row][side.axis]] += goal.weights[row] * change * rate;
  };
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1] && goal.weights[i] > 0; ++k) {
      const int j = matrix.columns[k];
      if ((matrix.sites[j][side.axis] - matrix.sites[i][side.axis]) * side.outward() > 0) {
        add(i, matrix.rates[k], goal.field[j]);
      }
    }
  }
  for (const Outflow& outflow : generator.outflows) {
    const double from = pilot.discretisation.point(matrix.sites[outflow.row])[side.axis];
    if (goal.weights[outflow.row] > 0 && (outflow.at[side.axis] - from) * side.outward() > 0)
      add(outflow.row, outflow.rate, goal.on_boundary(outflow.outcome));
  }
  return effects;
}

/// The error of cutting at each line, listed from the side inwards.
std::vector<double> cut_errors(const Region& region, const Pilot& pilot, const SideIndex& side,
                               std::span<const Goal> goals) {
  const bool absorbs = region.side(side).kind == SideKind::escape;
  std::vector<double> errors(pilot.grid[side.axis].cells() + 1);
  for (const Goal& goal : goals) {
    std::vector<double> effects = line_effects(pilot, goal, side, absorbs);
    if (side.end == 1) std::ranges::reverse(effects);
    std::partial_sum(effects.begin(), effects.end(), effects.begin());
    for (std::size_t k = 0; k < errors.size(); ++k) {
      // An absorbing line takes away the links that lead to it.
      const double effect = effects[std::min(k + (absorbs ? 1 : 0), errors.size() - 1)];
      errors[k] = std::isnan(effect) ? INFINITY : std::max(errors[k], effect);
    }
  }
  return errors;
}

bool meets_switch(const Model& model, const Discretisation& pilot) {
  const Tape tape = switch_levels(model);
  std::vector<Range> ranges(tape.output_registers().size());
  for (int i = 0; i < pilot.generator.matrix.rows(); ++i) {
    if (pilot.generator.live[i] == 0) continue;
    const std::vector<double> values =
        levels_at(tape, pilot.point(pilot.generator.matrix.sites[i]));
    for (std::size_t k = 0; k < values.size(); ++k) {
      ranges[k] = {std::min(ranges[k].lower, values[k]), std::max(ranges[k].upper, values[k])};
    }
  }
  return std::ranges::any_of(ranges,
                             [](const Range& range) { return range.lower < 0 && range.upper > 0; });
}

class Cutter {
 public:
  explicit Cutter(Survey& survey)
      : survey_(survey),
        region_(survey.region),
        sides_(region_.open_sides()),
        allowed_(share_of_tolerance * std::min(region_.problem().solve.tolerance, 1e-3)) {}

  void run() {
    std::optional<Pilot> pilot = containing_pilot();
    if (!pilot) pilot = far_pilot();
    survey_.overflow = !pilot;
    if (!pilot) return;
    survey_.may_stay = pilot->appraisal.may_stay;
    for (int pass = 0; pass < most_passes; ++pass) {
      survey_.overflow = pilot->appraisal.overflow;
      survey_.rare = pilot->appraisal.rare;
      if (survey_.overflow || !move_sides(*pilot, pass == 0)) break;
      // Coarse pilots fatten the tails, and a generous cut is dear for a chain or a rare exit.
      const bool is_dear = survey_.rare || region_.problem().solve.process == Process::chain;
      pilot = solve_pilot(is_dear ? 0.08 : is_wide() ? 0.15 : coarse_spacing);
    }
    survey_.has_kinks = meets_switch(region_.problem().model, pilot->discretisation);
    const Generator& generator = pilot->discretisation.generator;
    survey_.has_traps =
        largest_magnitude(Sharing::alone, generator.rates_into(generator.never())) > 0;
  }

 private:
  Pilot solve_pilot(double spacing) const {
    return {region_, ungraded_grid(region_, spacing), survey_.aims};
  }

  bool is_wide() const {
    return std::ranges::any_of(sides_, [&](const SideIndex& side) {
      const AxisMap map = region_.axis_map(side.axis);
      return map.upper - map.lower > 60 * region_.scale(side.axis);
    });
  }

  /// What the outer tenth of the lines does to the goals.
  double outer_effect(const Pilot& pilot, std::span<const Goal> goals) const {
    double effect = pilot.appraisal.overflow && !sides_.empty() ? INFINITY : 0;
    for (const SideIndex& side : sides_) {
      const std::vector<double> errors = cut_errors(region_, pilot, side, goals);
      effect = std::max(effect, errors[errors.size() / 10 + 1]);
    }
    return effect;
  }

  /// The pilot of this reach, if its outer lines are clearly of no account.
  std::optional<Pilot> pilot_if_contained(double reach, double spacing) {
    set_reach(region_, reach);
    Pilot pilot = solve_pilot(spacing);
    is_last_slow_ = pilot.appraisal.rare || pilot.appraisal.overflow;
    last_effect_ = outer_effect(pilot, pilot.appraisal.goals);
    if (last_effect_ < allowed_ / 100) return pilot;
    settled_.clear();
    for (const Goal& goal : pilot.appraisal.goals) {
      if (outer_effect(pilot, {&goal, 1}) < 1e-3) settled_.emplace_back(goal.kind, goal.outcome);
    }
    return std::nullopt;
  }

  /// A wide pilot comes first, because it sees attractors behind a barrier. But its upwind rates
  /// can outweigh the damping of a fast rotation, so near ones count if the flow bears them out.
  std::optional<Pilot> containing_pilot() {
    if (auto pilot = pilot_if_contained(1e5, coarse_spacing)) return pilot;
    const bool may_be_spurious = is_last_slow_ && region_.dimension() == 2;
    for (const double reach : {1.5, 3.0, 10.0, 100.0}) {
      if (!may_be_spurious) break;
      Region outer = region_;
      set_reach(outer, std::max(10 * reach, 50.0));
      set_reach(region_, reach);
      if (!drift_returns(outer, region_)) continue;
      if (auto pilot = pilot_if_contained(reach, fine_spacing)) return pilot;
      best_near_ = std::min(best_near_, {last_effect_, reach});
    }
    return pilot_if_contained(1e10, 0.15);
  }

  /// Nothing if the times overflow.
  std::optional<Pilot> far_pilot() {
    Aims& aims = survey_.aims;
    const Survey before = survey_;
    const FarField far = examine_far_field(region_, aims, settled_);
    const bool escapes = region_.has_escape();
    if ((escapes || far.overflow) && std::isfinite(best_near_.first)) {  // the flow contradicts it
      survey_ = before;
      survey_.cut_error = best_near_.first;
      set_reach(region_, best_near_.second);
      return solve_pilot(fine_spacing);
    }
    if (far.overflow) return std::nullopt;
    if (!aims.finite.mean && !aims.horizons.empty()) {
      // Room for the quantiles; a lattice must grow in proportion, a grid only by its logarithm.
      const double margin = region_.problem().solve.process == Process::chain ? 30 : 1e4;
      survey_.last_time = margin * std::ranges::max(region_.problem().solve.times);
      aims.horizons.push_back(survey_.last_time);
    }
    // The goals that are left may be content with less, which a pilot resolves better.
    const Region farthest = region_;
    if (!escapes) {
      if (std::optional<Pilot> pilot = containing_pilot()) return pilot;
    }
    region_ = farthest;
    Pilot pilot = solve_pilot(coarse_spacing);
    survey_.cut_error = std::min(far.error, outer_effect(pilot, pilot.appraisal.goals));
    return pilot;
  }

  /// Returns whether the box shrank enough for another pilot to see more.
  bool move_sides(const Pilot& pilot, bool is_first) {
    bool shrank = false;
    for (const SideIndex& index : sides_) {
      const Axis& axis = pilot.grid[index.axis];
      const auto line = [&](int steps) { return index.end == 0 ? steps : axis.cells() - steps; };
      const std::vector<double> errors = cut_errors(region_, pilot, index, pilot.appraisal.goals);
      // The first pilot is coarse, so it leaves a margin for the next to judge.
      const double allowed = is_first ? allowed_ / 100 : allowed_;
      int steps = static_cast<int>(std::ranges::upper_bound(errors, allowed) - errors.begin()) - 1;
      const bool ends_in_exit = steps >= 0 && is_stopped_line(pilot, index.axis, line(steps));
      steps = std::min(steps, line(line_beyond_starts(region_, pilot.grid, index)));
      if (is_first || ends_in_exit) --steps;
      if (!survey_.aims.finite.mean) steps = std::min(steps, line(least_extent(axis, index)));
      if (steps <= 0) continue;

      Side& side = region_.side(index);
      side.position = axis.nodes()[line(steps)];
      if (ends_in_exit && side.kind == SideKind::cut_off) side.kind = SideKind::exit;
      if (!ends_in_exit) survey_.cut_error += pilot_safety * std::max(errors[steps], allowed / 100);
      shrank = shrank || is_first || steps > axis.cells() / 5;
    }
    return shrank;
  }

  bool is_stopped_line(const Pilot& pilot, int axis, int line) const {
    const Generator& generator = pilot.discretisation.generator;
    for (int i = 0; i < generator.matrix.rows(); ++i) {
      const Site& site = generator.matrix.sites[i];
      if (site[axis] == line && !region_.stops(pilot.discretisation.point(site))) return false;
    }
    return true;
  }

  /// With no time to resolve, the goals may not care where the box ends; the pictures do.
  int least_extent(const Axis& axis, const SideIndex& index) const {
    const Focus& bulk = axis.map().stretch.bulk;
    return static_cast<int>(axis.index_of(bulk.centre + index.outward() * 4 * bulk.width));
  }

  Survey& survey_;
  Region& region_;
  std::vector<SideIndex> sides_;
  double allowed_;
  std::vector<GoalName> settled_;
  bool is_last_slow_ = false;
  double last_effect_ = INFINITY;
  std::pair<double, double> best_near_{INFINITY, 0};  // the least outer effect, and its reach
};

std::vector<double> horizons_of(std::vector<double> times) {
  std::erase_if(times, [](double time) { return time < shortest_time; });
  if (times.empty()) return {};
  const auto [first, last] = std::ranges::minmax(times);
  return last > 10 * first ? std::vector{first, last} : std::vector{first};
}

}  // namespace

Survey survey_region(const Case& problem, bool for_quasi_stationary) {
  Survey survey{Region(problem), {}, 0, std::vector<char>(problem.starts.size())};
  survey.aims.finite.conditional.assign(problem.exits.size(), 1);
  survey.aims.quasi_stationary = for_quasi_stationary;
  if (!for_quasi_stationary) survey.aims.horizons = horizons_of(problem.solve.times);
  Cutter(survey).run();
  return survey;
}

}  // namespace dynkin
