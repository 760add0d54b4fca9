#include "solver/backward/adaptivity/grid_growth.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/adaptivity/parameters.hpp"

namespace dynkin::backward {

using tuning::grids;

double size_of(const GridIndex& cells) {
  return cells[1] == 0 ? cells[0] : std::sqrt(1.0 * cells[0] * cells[1]);
}

double size_unit(const Region& region) { return region.has_cheap_cells() ? grids.line_factor : 1; }

GridStage first_stage(const Truncation& truncation, const GridPlan& even, int order, double density,
                      double largest_size) {
  const Region& region = truncation.region;
  const double length = std::sqrt(even.maps[0].stretched_length() *
                                  even.maps[region.dimension() - 1].stretched_length());
  const double unit = size_unit(region);
  const double size = unit * std::clamp(density * length, grids.least_first_size, largest_size);
  const GridPlan plan =
      graded_plan(truncation, even, order, std::max(unit * grids.least_pilot_size, size),
                  grids.first_map_ratio * size);
  return {plan, plan.cells(size)};
}

double next_growth(const Truncation& truncation, const GridStage& last, int order, double excess,
                   bool erratic) {
  if (truncation.region.dimension() == 1 || order == 2) return grids.doubling;
  if (excess < 1 && !erratic) return grids.checking_growth;
  const bool confirms = !last.confirms && !erratic &&
                        excess * std::pow(grids.growth, -order) < grids.confirming_excess;
  return confirms ? grids.confirming_growth : grids.growth;
}

GridStage next_stage(const Truncation& truncation, const GridStage& last, int order, double excess,
                     double growth) {
  const double unit = size_unit(truncation.region);
  const double size = growth * size_of(last.cells);
  GridStage next{last.plan, {}, 1, last.number + 1, growth < grids.growth};
  if (next.number >= APrioriRate{}.levels_needed && excess > grids.least_regraded_excess &&
      size > unit * grids.least_regraded_size) {
    const double pilot_size =
        std::min(size / grids.pilot_ratio, unit * unit * grids.largest_pilot_size);
    next.plan = graded_plan(truncation, last.plan, order, pilot_size,
                            std::min(size / grids.growth, grids.map_ratio * pilot_size));
  }
  next.cells = next.plan.cells(size);
  const double least_growth = 1 + grids.least_share_of_growth * (growth - 1);
  for (const int axis : {0, 1}) {
    next.cells[axis] =
        std::max(next.cells[axis], static_cast<int>(std::ceil(last.cells[axis] * least_growth)));
  }
  next.ratio = size_of(next.cells) / size_of(last.cells);
  return next;
}

APrioriRate a_priori_rate(const Region& region, int order, double ratio, bool erratic) {
  if (ratio < 1) return {2, std::nullopt, grids.safety_from_finer};
  // A slow term with a small constant can hide under the fast ones, so the margin allows for it.
  const double gain = std::pow(ratio, region.singularities().lowest_order);
  const double safety = grids.safety * std::max(1.0, 1 / (gain - 1));
  const bool only_checks = ratio < std::midpoint(grids.checking_growth, grids.confirming_growth);
  const auto is_singular = [&](const SideIndex& index) {
    const Side& side = region.side(index);
    return region.dimension() == 2 && side.singular_end && side.attainable;
  };
  if (erratic || std::ranges::any_of(region.side_indices(), is_singular))
    order = std::min(order, grids.curved_order);
  return {3, PowerLaw{ratio, order}, std::max(safety, erratic ? grids.curved_safety : 1),
          only_checks};
}

}  // namespace dynkin::backward
