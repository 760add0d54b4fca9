#include "solver/backward/solid/solid_meshes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/generator/capacity.hpp"
#include "solver/backward/solid/solid_grading.hpp"
#include "solver/backward/solid/solid_parameters.hpp"
#include "solver/backward/solid/solid_scheme.hpp"

namespace dynkin::backward {

namespace {

using tuning::solids;

double solid_size(const SolidIndex& cells) {
  return std::cbrt(1.0 * cells[0] * cells[1] * cells[2]);
}

double most_planned_nodes() { return planning_bytes() / solids.bytes_per_node; }

SolidIndex grown(SolidIndex cells, double factor) {
  constexpr double longest = 1e6;  // fits in no memory
  for (int& count : cells)
    count = static_cast<int>(std::clamp(std::round(factor * count), 2.0, longest));
  return cells;
}

std::optional<SolidIndex> chosen_cells(const Case& problem) {
  if (!problem.grid.cells || problem.solve.process == Process::chain) return std::nullopt;
  const std::vector<int>& cells = *problem.grid.cells;
  return SolidIndex{cells[0], cells[1], cells[2]};
}

/// A study goes up from the first. A grid that the case fixes has two coarser ones for its error.
std::vector<SolidIndex> fixed_levels(const Case& problem, const SolidPlan& plan,
                                     std::optional<int> study_levels) {
  const std::optional<SolidIndex> chosen = chosen_cells(problem);
  std::vector<SolidIndex> levels;
  for (int level = study_levels || !chosen ? 0 : 1 - APrioriRate{}.levels_needed;
       level < study_levels.value_or(chosen ? 1 : 0); ++level) {
    levels.push_back(
        grown(chosen.value_or(plan.cells(solids.first_size)), std::pow(solids.growth, level)));
  }
  return levels;
}

APrioriRate solid_rate(const SolidRegion& region, const SolidGrid& grid, int order, double ratio) {
  if (std::ranges::all_of(grid.axes, &SolidAxis::is_whole)) return {1, std::nullopt};
  const auto& grids = tuning::grids;
  const bool is_singular = std::ranges::any_of(solid_sides, [&](const SideIndex& index) {
    return region.side(index).singular_end && region.side(index).attainable;
  });
  // A slow term with a small constant can hide under the fast ones, so the margin allows for it.
  const double safety =
      grids.safety * std::max(1.0, 1 / (std::pow(ratio, region.lowest_order) - 1));
  return {3,
          PowerLaw{ratio,
                   is_singular || region.has_kinks ? std::min(order, grids.curved_order) : order},
          std::max(safety, region.has_kinks || region.is_chain() ? grids.curved_safety : 1)};
}

}  // namespace

SolidMeshes::SolidMeshes(const SolidTruncation& truncation, std::optional<int> study_levels)
    : truncation_(truncation),
      region_(truncation.region),
      order_(region_.is_chain() ? solids.order
                                : region_.problem->grid.order.value_or(solids.order)),
      plan_(truncation.plan),
      pilot_(truncation.pilot) {
  const Case& problem = *region_.problem;
  const std::optional<SolidIndex> chosen = chosen_cells(problem);
  if (chosen) require_fit(*chosen);
  for (int pass = 0; pass < solids.grading_passes && !pilot_.duals.overflow; ++pass) {
    if (pass > 0) pilot_ = solid_pilot(region_, plan_, truncation.goals);
    plan_ = regraded_solid(plan_, pilot_.discretisation, pilot_.duals.goals, order_,
                           solids.growth * solids.first_size);
  }
  fixed_ = fixed_levels(problem, plan_, study_levels);
  cells_ = is_adaptive() ? plan_.cells(solids.first_size) : fixed_.front();
  require_fit(is_adaptive() ? grown(cells_, solids.growth * solids.growth) : fixed_.back());
  grid_ = grid_of(cells_);
}

std::optional<SolidGrid> SolidMeshes::grid_of(const SolidIndex& cells) const {
  if (!fits_in_memory(solids.bytes_per_node * std::pow(solid_size(cells), 3))) return std::nullopt;
  const double fineness = tuning::lattices.least_fineness *
                          std::pow(std::max(solid_size(cells) / solids.first_size, 1.0),
                                   tuning::lattices.fineness_power);
  return solid_grid(region_, plan_, cells, {fineness});
}

void SolidMeshes::require_fit(const SolidIndex& cells) const {
  const std::optional<SolidGrid> grid = grid_of(cells);
  const bool is_planned = is_adaptive() && !chosen_cells(*region_.problem);
  if (grid && (is_planned ? grid->size() < most_planned_nodes()
                          : fits_in_memory(solids.bytes_per_node * grid->size())))
    return;
  if (is_planned) {
    throw InputError(
        fmt::format("a graded lattice would need {} nodes, and {:.2g} fit in memory: it keeps "
                    "every state along "
                    "a slanted exit, and many about long jumps and switches; `dynkin simulate` has "
                    "no such limit",
                    grid ? fmt::format("{:.2g}", grid->size()) : "over 1e9", most_planned_nodes()));
  }
  throw InputError(fmt::format(
      "a grid of {} x {} x {} cells needs about {:.3g} GB of memory, and {}; "
      "choose fewer grid.cells or levels",
      cells[0], cells[1], cells[2],
      solids.bytes_per_node * (grid ? grid->size() : std::pow(solid_size(cells), 3)) / 1e9,
      memory_on_offer()));
}

MeshLevel SolidMeshes::assemble() {
  const SolveSettings& settings = region_.problem->solve;
  const double tolerance = settings.relative
                               ? solids.tightest_iteration
                               : std::clamp(solids.iteration_share * settings.tolerance,
                                            solids.tightest_iteration, solids.loosest_iteration);
  return {high_order_solid(region_, grid_.value(), order_, tolerance),
          solid_rate(region_, *grid_, order_, ratio_), region_.side_reports(),
          truncation_.errors.variance};
}

void SolidMeshes::note_fields(const Moments& moments, std::span<const Vector> by_time) {
  goals_.clear();
  for (const Goal& goal : pilot_.duals.goals) {
    if (goal.kind == Goal::Kind::second_moment) continue;  // each solve has its own unit for it
    if (goal.kind == Goal::Kind::other && by_time.empty()) continue;
    const Vector& field = goal.kind == Goal::Kind::probability ? moments.probability[goal.outcome]
                          : goal.kind == Goal::Kind::reward    ? moments.earned[goal.outcome]
                          : goal.kind == Goal::Kind::conditional_time
                              ? moments.weighted_time[goal.outcome]
                          : goal.kind == Goal::Kind::mean_time ? moments.mean_time
                                                               : by_time[goal.outcome];
    if (field.empty()) continue;
    goals_.push_back({goal.kind,
                      goal.outcome,
                      field,
                      spread_weights(pilot_.discretisation, goal.weights, grid_.value()),
                      {}});
  }
}

bool SolidMeshes::is_hopeless(const MeshLevel& last, double excess) const {
  const double room = std::cbrt(most_planned_nodes() / last.discretisation.solid->size());
  return nodes() > solids.dear_nodes && static_cast<int>(number_) >= last.rate.levels_needed &&
         excess * std::pow(room, -last.rate.law.value().order) > solids.hoped_excess;
}

bool SolidMeshes::refine(const MeshLevel& last, double excess) {
  const std::vector<Goal> goals = std::exchange(goals_, {});
  if (++number_ == fixed_.size() || last.is_exact()) return false;
  if (is_adaptive() && failures_ >= solids.most_failures) return false;
  const double size = solid_size(cells_);
  SolidIndex next = is_adaptive() ? SolidIndex{} : fixed_[number_];
  if (is_adaptive()) {
    const bool confirms =
        excess < solids.confirming_excess && ratio_ > solids.confirming_growth + 0.05;
    const double growth = confirms ? solids.confirming_growth : solids.growth;
    // The last grids share one map: a new one could leave some cells as they were.
    if (!goals.empty() && excess > tuning::grids.least_regraded_excess)
      plan_ = regraded_solid(plan_, last.discretisation, goals, order_, growth * size);
    next = plan_.cells(growth * size);
    const double least = 1 + tuning::grids.least_share_of_growth * (growth - 1);
    for (int axis = 0; axis < 3; ++axis)
      next[axis] = std::max(next[axis], static_cast<int>(std::ceil(least * cells_[axis])));
  }
  ratio_ = solid_size(next) / size;
  cells_ = next;
  grid_ = grid_of(cells_);
  return grid_ &&
         (!is_adaptive() || (nodes() < most_planned_nodes() && !is_hopeless(last, excess)));
}

}  // namespace dynkin::backward
