#include "solver/backward/adaptivity/grid_sequence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "solver/backward/adaptivity/grid_growth.hpp"
#include "solver/backward/adaptivity/masks.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/diffusion/assembly.hpp"
#include "solver/backward/diffusion/line_rates.hpp"
#include "solver/backward/generator/capacity.hpp"
#include "solver/backward/region/varied_region.hpp"

namespace dynkin::backward {

namespace {

using tuning::grids;

LinearMethod method_for(const Truncation& truncation, int order, const GridIndex& cells) {
  const SolveSettings& solve = truncation.region.problem().solve;
  const bool keep_digits = truncation.rare || solve.relative || truncation.has_traps ||
                           !truncation.goals.finite.variance ||
                           truncation.region.timeline() != nullptr;
  const LinearMethod method = linear_method(cells, order, keep_digits);
  if (method != LinearMethod::multigrid) return method;
  // The law of the time needs many solves.
  const bool factors_fit = estimated_bytes(cells, order, LinearMethod::direct) < planning_bytes();
  const bool wants_factors =
      truncation.goals.needs_adjoint || (!solve.times.empty() && factors_fit);
  return wants_factors ? LinearMethod::direct : method;
}

/// Whether an exit passes between the nodes, at any time.
bool is_ever_cut(const Region& region) {
  const Timeline* timeline = region.timeline();
  return region.has_inner_exits() ||
         (timeline != nullptr &&
          (timeline->has_travelling_exit() || !timeline->passing_boundaries().empty()));
}

MeshLevel grid_level(const Truncation& truncation, int order, const Grid& grid, double ratio,
                     const std::optional<NodeMask>& mask = std::nullopt) {
  const Region& region = truncation.region;
  const Scheme scheme{.order = order,
                      .look_for_traps = truncation.has_traps,
                      .sharing = Sharing::all_ranks,
                      .filter_kinks = truncation.has_kinks};
  MeshLevel level{discretise_diffusion(region, grid, scheme, mask),
                  a_priori_rate(region, order, ratio, is_ever_cut(region)), region.side_reports(),
                  truncation.error};
  level.discretisation.method = method_for(truncation, order, {grid[0].cells(), grid[1].cells()});
  if (mask) level.discretisation.method = LinearMethod::subtraction_free;
  level.vary = [&region, grid, scheme, mask](const Region& varied) {
    return discretise_diffusion(varied, varied_grid(grid, region, varied), scheme, mask);
  };
  return level;
}

/// A grid would give such an exit the size of a cell, and the answer would creep on for ever.
void refuse_point_exit(const Region& region) {
  const std::optional<PlanePoint>& point = region.singularities().point_exit;
  if (!point) return;
  const Model& model = region.problem().model;
  throw InputError(fmt::format(
      "an exit is the single point {}, which a diffusion in two variables hits barely or never; "
      "give it a size, as in \"{} + {} <= 1\", or set solve.process = \"chain\"",
      describe_point(model, *point), model.variables[0], model.variables[1]));
}

double kept_share(const std::optional<NodeMask>& mask) {
  if (!mask) return 1;
  return static_cast<double>(std::ranges::count(mask->kept, 1)) /
         static_cast<double>(mask->kept.size());
}

/// An error (h / h0)^order meets the tolerance on cells in proportion to tolerance^(-1 / order),
/// and the factors cost (order * cells)^3. Kinks and cut cells would not repay a high order.
int cheapest_order(const Truncation& truncation, int order) {
  const Case& problem = truncation.region.problem();
  if (problem.grid.order || order == 2 || truncation.region.dimension() == 1 ||
      truncation.has_kinks || is_ever_cut(truncation.region))
    return order;
  const auto work = [&](int q) { return q * std::pow(problem.solve.tolerance, -1.0 / q); };
  return work(highest_order) < work(order) ? highest_order : order;
}

class AdaptiveGrids : public MeshSequence {
 public:
  AdaptiveGrids(const Truncation& truncation, int order)
      : truncation_(truncation),
        order_(truncation.rare ? cheapest_order(truncation, order) : order),
        stage_(first_stage(truncation, ungraded_plan(truncation.region), order_,
                           grids.first_density, grids.largest_first_size)) {}

  MeshLevel assemble() override {
    MeshLevel level = grid_level(truncation_, order_, stage_.grid(), stage_.ratio, mask_);
    if (mask_) level.truncation_error += tuning::truncation.safety * mask_error();
    return level;
  }

  bool refine(const MeshLevel& last, double excess) override {
    factors_held_ = last.factors_held;
    const int trusted = last.rate.law.value().order;
    const bool is_held_back = trusted < order_;
    // The last two grids would gain less from the higher order than it costs.
    if (!is_held_back && std::isfinite(excess) && excess > std::pow(grids.growth, 2 * order_))
      order_ = cheapest_order(truncation_, order_);
    const double growth = next_growth(truncation_, stage_, is_held_back ? trusted : order_, excess,
                                      is_ever_cut(truncation_.region));
    if (!fits(stage_.plan.cells(growth * size_of(stage_.cells)))) return false;
    stage_.plan.pilot_degree = pilot_order(excess);
    stage_ = next_stage(truncation_, stage_, order_, excess, growth);
    mask_ = next_mask();
    return fits(stage_.cells);
  }

 private:
  /// A high order needs a grid that gives digits, and would leak through a rare exit's barrier.
  std::optional<int> pilot_order(double excess) const {
    const double error = excess * truncation_.region.problem().solve.tolerance;
    if (truncation_.rare || stage_.cells[1] == 0 || order_ == 2 || !(error < grids.pilot_error) ||
        size_of(stage_.cells) < grids.least_regraded_size)
      return std::nullopt;
    return std::min(order_, grids.pilot_order);
  }

  double mask_error() const {
    return grids.mask_share * truncation_.region.problem().solve.tolerance /
           std::pow(grids.mask_tightening, stage_.number);
  }

  /// Nothing where it would save little.
  std::optional<NodeMask> next_mask() const {
    const double size = size_of(stage_.cells);
    if (stage_.cells[1] == 0 || order_ == 2 || truncation_.region.timeline() != nullptr ||
        size < (truncation_.rare ? grids.least_rare_masked_size : grids.least_masked_size))
      return std::nullopt;
    const GridIndex cells = stage_.plan.cells(std::min(size, grids.mask_pilot_size));
    const Grid grid = stage_.grid();
    std::optional<NodeMask> mask =
        node_mask(solve_pilot(truncation_.region, stage_.plan.grid(cells), truncation_.goals,
                              stage_.plan.pilot_degree),
                  {grid[0].nodes(), grid[1].nodes()}, mask_error(), order_ / 2 + 1);
    if (mask && kept_share(mask) > grids.largest_kept_share) mask.reset();
    return mask;
  }

  bool fits(const GridIndex& cells) const {
    const LinearMethod method = method_for(truncation_, order_, cells);
    return size_of(cells) <= (cells[1] == 0 ? grids.longest_line : grids.widest_grid) &&
           factors_held_ * kept_share(mask_) * estimated_bytes(cells, order_, method) <
               planning_bytes();
  }

  const Truncation& truncation_;
  int order_;
  GridStage stage_;
  std::optional<NodeMask> mask_;
  int factors_held_ = 1;
};

class FixedGrids : public MeshSequence {
 public:
  FixedGrids(const Truncation& truncation, int order, std::vector<GridIndex> cells)
      : truncation_(truncation),
        order_(order),
        cells_(std::move(cells)),
        plan_(ungraded_plan(truncation.region)) {
    const double unit = size_unit(truncation.region);
    const double largest = unit * grids.largest_first_size;
    const double pilot_size =
        std::clamp(size_of(cells_.back()) / 2, unit * grids.least_pilot_size, largest);
    plan_.smoothing = grids.fixed_smoothing;
    plan_ =
        graded_plan(truncation, plan_, order, pilot_size,
                    std::clamp<double>(size_of(cells_.front()), grids.least_judged_cells, largest));
  }

  MeshLevel assemble() override {
    return grid_level(
        truncation_, order_, plan_.grid(cells_[level_]),
        level_ == 0 ? INFINITY : size_of(cells_[level_]) / size_of(cells_[level_ - 1]));
  }

  bool refine(const MeshLevel& /*last*/, double /*excess*/) override {
    return ++level_ < cells_.size();
  }

 private:
  const Truncation& truncation_;
  int order_;
  std::vector<GridIndex> cells_;
  GridPlan plan_;
  std::size_t level_ = 0;
};

}  // namespace

std::unique_ptr<MeshSequence> adaptive_grids(const Truncation& truncation, int order) {
  refuse_point_exit(truncation.region);
  return std::make_unique<AdaptiveGrids>(truncation, order);
}

std::unique_ptr<MeshSequence> fixed_grids(const Truncation& truncation, int order,
                                          std::vector<GridIndex> cells) {
  refuse_point_exit(truncation.region);
  require_room(cells.back(), order, method_for(truncation, order, cells.back()));
  return std::make_unique<FixedGrids>(truncation, order, std::move(cells));
}

std::optional<GridIndex> fixed_cells(const Case& problem) {
  const auto& cells = problem.grid.cells;
  if (!cells) return std::nullopt;
  return GridIndex{cells->front(), cells->size() > 1 ? cells->back() : 0};
}

std::vector<GridIndex> cells_leading_to(const GridIndex& cells) {
  const int least = grids.least_judged_cells;
  if (cells[0] < least || (cells[1] > 0 && cells[1] < least)) {
    const auto finer = [&](int count) {
      return count == 0 ? 0 : 3 * std::max(count, 2 * least) / 2;
    };
    return {{finer(cells[0]), finer(cells[1])}, cells};
  }
  const double ratio = size_of(cells) > grids.least_halved_size ? grids.doubling : grids.growth;
  std::vector<GridIndex> levels{cells};
  while (levels.size() < 3) {
    GridIndex coarser = levels.front();
    for (int& count : coarser) count = static_cast<int>(count / ratio);
    levels.insert(levels.begin(), coarser);
  }
  return levels;
}

int chosen_order(const Case& problem) {
  if (problem.grid.order) return *problem.grid.order;
  const std::optional<GridIndex> cells = fixed_cells(problem);
  for (const int order : {8, 6, 4}) {
    if (!cells || estimated_bytes(*cells, order, LinearMethod::direct) < planning_bytes())
      return order;
  }
  return 2;
}

void require_room_for_grid(const Case& problem) {
  const std::optional<GridIndex> cells = fixed_cells(problem);
  if (!cells || problem.solve.process == Process::chain) return;
  const int order = chosen_order(problem);
  require_room(*cells, order, linear_method(*cells, order, false));
}

}  // namespace dynkin::backward
