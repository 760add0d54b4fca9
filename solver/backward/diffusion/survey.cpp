#include "solver/backward/diffusion/survey.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/diffusion/far_field.hpp"
#include "solver/backward/diffusion/pilot.hpp"

namespace dynkin {

namespace {

constexpr double first_reach = 1e5;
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
    if (goal.weights[outflow.row] > 0)
      add(outflow.row, outflow.rate, goal.on_boundary(outflow.outcome));
  }
  return effects;
}

/// The error of cutting at each line, listed from the side inwards.
std::vector<double> cut_errors(const Region& region, const Pilot& pilot, const SideIndex& side) {
  const bool absorbs = region.side(side).kind == SideKind::escape;
  std::vector<double> errors(pilot.grid[side.axis].cells() + 1);
  for (const Goal& goal : pilot.appraisal.goals) {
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

class Cutter {
 public:
  explicit Cutter(Survey& survey)
      : survey_(survey),
        region_(survey.region),
        sides_(region_.side_indices()),
        allowed_(share_of_tolerance * std::min(region_.problem().solve.tolerance, 1e-3)) {
    std::erase_if(sides_, [&](const SideIndex& side) { return !region_.side(side).is_open(); });
  }

  void run() {
    set_reach(region_, first_reach);
    Pilot pilot = solve_pilot();
    if (!is_contained(pilot) && !widen(pilot)) return;
    survey_.may_stay = pilot.appraisal.may_stay;
    for (int pass = 0; pass < most_passes; ++pass) {
      survey_.overflow = pilot.appraisal.overflow;
      survey_.rare = pilot.appraisal.rare;
      if (survey_.overflow || !move_sides(pilot, pass == 0)) break;
      pilot = solve_pilot();
    }
    const Generator& generator = pilot.discretisation.generator;
    survey_.has_traps =
        largest_magnitude(Sharing::alone, generator.rates_into(generator.never())) > 0;
  }

 private:
  Pilot solve_pilot() const { return {region_, ungraded_grid(region_, 0.35), survey_.aims}; }

  /// Whether the outer lines of the first pilot are clearly of no account.
  bool is_contained(const Pilot& pilot) const {
    return std::ranges::all_of(sides_, [&](const SideIndex& side) {
      const std::vector<double> errors = cut_errors(region_, pilot, side);
      return !pilot.appraisal.overflow && errors[errors.size() / 10 + 1] < allowed_ / 100;
    });
  }

  /// Returns false if the times overflow.
  bool widen(Pilot& pilot) {
    const FarField far = examine_far_field(region_, survey_.aims);
    survey_.cut_error = far.error;
    survey_.overflow = far.overflow;
    if (far.overflow) return false;
    if (!survey_.aims.finite.mean && !survey_.aims.horizons.empty()) {
      survey_.last_time = 1e4 * survey_.aims.horizons.back();
      survey_.aims.horizons.push_back(survey_.last_time);
    }
    pilot = solve_pilot();
    return true;
  }

  /// Returns whether the box shrank enough for another pilot to see more.
  bool move_sides(const Pilot& pilot, bool is_first) {
    bool shrank = false;
    for (const SideIndex& index : sides_) {
      const Axis& axis = pilot.grid[index.axis];
      const auto line = [&](int steps) { return index.end == 0 ? steps : axis.cells() - steps; };
      const std::vector<double> errors = cut_errors(region_, pilot, index);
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
};

std::vector<double> horizons_of(std::vector<double> times) {
  std::erase(times, 0.0);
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
