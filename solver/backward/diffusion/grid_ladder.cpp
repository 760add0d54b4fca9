#include "solver/backward/diffusion/grid_ladder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "solver/backward/capacity.hpp"
#include "solver/backward/diffusion/assembly.hpp"
#include "solver/backward/diffusion/grid_plan.hpp"

namespace dynkin {

namespace {

constexpr double first_pilot_size = 28;
constexpr double largest_pilot_size = 200;
constexpr double first_regraded_size = 80;
/// The last grids share one map, since a new map could leave some cells as they were, and hide
/// their error from the change.
constexpr double least_regraded_excess = 30;
constexpr double line_factor = 4;  // one dimension affords more cells
constexpr int longest_line = 40000;
constexpr int least_judged_cells = 24;
constexpr int widest_grid = 1500;

double size_of(const Site& cells) {
  return cells[1] == 0 ? cells[0] : std::sqrt(1.0 * cells[0] * cells[1]);
}

LinearMethod method_for(const Survey& survey, const GridLadderSettings& settings,
                        const Site& cells) {
  const SolveSettings& solve = survey.region.problem().solve;
  const bool exacting =
      survey.rare || solve.relative || survey.has_traps || !survey.aims.finite.variance;
  const LinearMethod method = linear_method(cells, settings.order, exacting);
  if (method != LinearMethod::multigrid) return method;
  // qsd needs transposed solves, and the law of the time needs many.
  const bool factors_fit =
      estimated_bytes(cells, settings.order, LinearMethod::direct) < planning_bytes();
  const bool wants_factors = survey.aims.quasi_stationary || (!solve.times.empty() && factors_fit);
  return wants_factors ? LinearMethod::direct : method;
}

Rung rung_on(const Survey& survey, const GridLadderSettings& settings, const GridPlan& plan,
             const Site& cells, const Site& previous) {
  const Scheme scheme{settings.order,         false,           survey.has_traps, Sharing::all_ranks,
                      settings.whole_columns, survey.has_kinks};
  Rung rung{discretise_diffusion(survey.region, plan.grid(cells), scheme),
            {},
            survey.region.side_reports(),
            survey.cut_error};
  rung.discretisation.method = method_for(survey, settings, cells);
  const double ratio = size_of(cells) / size_of(previous);
  // A slow term with a small constant can hide under the fast ones, so the margin allows for it.
  const double gain = std::pow(ratio, survey.region.lowest_order());
  rung.expectation = {3, ratio, settings.order, 1.2 * std::max(1.0, 1 / (gain - 1))};
  // A curved exit falls differently among the nodes of each grid, so convergence is erratic.
  if (survey.region.has_inner_exits()) {
    rung.expectation.order = std::min(settings.order, 5);
    rung.expectation.safety = std::max(rung.expectation.safety, 2.5);
  }
  if (ratio < 1) rung.expectation = {2, 0, settings.order, 1.5};
  return rung;
}

/// A grid would give such an exit the size of a cell, and the answer would creep on for ever.
void refuse_point_exit(const Region& region) {
  const std::optional<Point>& point = region.point_exit();
  if (!point) return;
  const Model& model = region.problem().model;
  throw InputError(fmt::format(
      "an exit is the single point {}, which a diffusion in two variables hits barely or never; "
      "give it a size, as in \"{} + {} <= 1\", or set solve.process = \"chain\"",
      describe_point(model, *point), model.variables[0], model.variables[1]));
}

class AdaptiveLadder {
 public:
  AdaptiveLadder(const Survey& survey, const GridLadderSettings& settings)
      : survey_(survey),
        settings_(settings),
        plan_(ungraded_plan(survey.region)),
        unit_(survey.region.dimension() == 1 ? line_factor : 1),
        growth_(survey.region.dimension() == 1 || settings.order == 2 ? 2 : 1.4) {}

  std::optional<Rung> operator()(double excess) {
    const Site previous = cells_;
    const bool is_first = rungs_ == 0;
    // The last grid is probably good enough, and a slightly finer one can show that.
    confirming_ = !confirming_ && excess * std::pow(growth_, -settings_.order) < 0.6 &&
                  growth_ < 2 && !survey_.region.has_inner_exits();
    const double growth = confirming_ ? 1.2 : growth_;
    const double size = is_first ? first_size() : growth * size_of(previous);
    if (!is_first && !fits(plan_.cells(size))) return std::nullopt;
    if (is_first) {
      plan_ = graded_plan(survey_, plan_, settings_.order, std::max(unit_ * first_pilot_size, size),
                          1.5 * size);
    } else if (rungs_ >= 3 && excess > least_regraded_excess &&
               size > unit_ * first_regraded_size) {
      const double pilot_size = std::min(size / 1.8, unit_ * unit_ * largest_pilot_size);
      plan_ = graded_plan(survey_, plan_, settings_.order, pilot_size,
                          std::min(size / 1.4, 1.3 * pilot_size));
    }
    ++rungs_;
    cells_ = plan_.cells(size);
    // An axis that stood still would hide its error from the changes.
    for (const int axis : {0, 1}) {
      cells_[axis] = std::max(cells_[axis],
                              static_cast<int>(std::ceil(previous[axis] * (0.35 + 0.65 * growth))));
    }
    return rung_on(survey_, settings_, plan_, cells_, previous);
  }

 private:
  double first_size() const {
    const int last = survey_.region.dimension() - 1;
    const double length =
        std::sqrt(plan_.maps[0].stretched_length() * plan_.maps[last].stretched_length());
    return unit_ * std::clamp(1.5 * length, 26.0, 64.0);
  }

  bool fits(const Site& cells) const {
    if (cells[1] == 0) return cells[0] <= longest_line;
    return size_of(cells) <= widest_grid &&
           estimated_bytes(cells, settings_.order, method_for(survey_, settings_, cells)) <
               planning_bytes();
  }

  const Survey& survey_;
  GridLadderSettings settings_;
  GridPlan plan_;
  double unit_;
  double growth_;
  Site cells_{};
  int rungs_ = 0;
  bool confirming_ = false;
};

}  // namespace

Ladder adaptive_ladder(const Survey& survey, const GridLadderSettings& settings) {
  refuse_point_exit(survey.region);
  return AdaptiveLadder(survey, settings);
}

Ladder fixed_ladder(const Survey& survey, const GridLadderSettings& settings,
                    std::vector<Site> cells) {
  refuse_point_exit(survey.region);
  require_room(cells.back(), settings.order, method_for(survey, settings, cells.back()));
  const double unit = survey.region.dimension() == 1 ? line_factor : 1;
  const double size = std::min(size_of(cells.front()), unit * 64);
  const double pilot_size =
      std::clamp(size_of(cells.back()) / 2, unit * first_pilot_size, unit * 64);
  GridPlan plan = ungraded_plan(survey.region);
  plan.smoothing = 2;  // so that the scheme's order shows early
  plan = graded_plan(survey, plan, settings.order, pilot_size, std::max(size, 24.0));
  return [&survey, settings, plan, cells = std::move(cells),
          level = std::size_t{0}](double /*excess*/) mutable -> std::optional<Rung> {
    if (level == cells.size()) return std::nullopt;
    const Site previous = level == 0 ? Site{} : cells[level - 1];
    return rung_on(survey, settings, plan, cells[level++], previous);
  };
}

std::vector<Site> cells_leading_to(const Site& cells) {
  if (cells[0] < least_judged_cells || (cells[1] > 0 && cells[1] < least_judged_cells)) {
    const auto finer = [](int count) {
      return count == 0 ? 0 : std::max(3 * count / 2, 3 * least_judged_cells);
    };
    return {{finer(cells[0]), finer(cells[1])}, cells};
  }
  const double ratio = size_of(cells) > 100 ? 2 : 1.4;
  std::vector<Site> levels{cells};
  while (levels.size() < 3) {
    Site coarser = levels.front();
    for (int& count : coarser) count = static_cast<int>(count / ratio);
    levels.insert(levels.begin(), coarser);
  }
  return levels;
}

int chosen_order(const Case& problem) {
  if (problem.grid.order) return *problem.grid.order;
  for (const int order : {8, 6, 4}) {
    const auto& cells = problem.grid.cells;
    if (!cells || estimated_bytes(*cells, order, LinearMethod::direct) < planning_bytes())
      return order;
  }
  return 2;
}

void require_room_for_grid(const Case& problem) {
  if (!problem.grid.cells || problem.solve.process == Process::chain) return;
  const int order = chosen_order(problem);
  require_room(*problem.grid.cells, order, linear_method(*problem.grid.cells, order, false));
}

}  // namespace dynkin
