#include "solver/backward/solid/solid_pilot.hpp"

#include <fmt/format.h>

#include "models/formulas/input_error.hpp"
#include "solver/backward/solid/solid_parameters.hpp"
#include "solver/backward/solid/solid_periods.hpp"
#include "solver/backward/solid/solid_scheme.hpp"

namespace dynkin::backward {

SolidGrid solid_pilot_grid(const SolidRegion& region, const SolidPlan& plan) {
  constexpr double shrinkage = 0.93;
  for (double size = tuning::solids.pilot_size;; size *= shrinkage) {
    SolidGrid grid =
        solid_grid(region, plan, plan.cells(size), {size / tuning::solids.pilot_size, false})
            .value();
    if (grid.size() <= tuning::solids.pilot_nodes) return grid;
    if (size > tuning::solids.least_pilot_size) continue;
    if (grid.size() <= tuning::solids.most_pilot_nodes) return grid;
    throw InputError(fmt::format(
        "the chain's long jumps or many switches need so many of its {:.2g} states as "
        "nodes that no graded lattice fits in memory; `dynkin simulate` has no such limit",
        grid.axes[0].states() * grid.axes[1].states() * grid.axes[2].states()));
  }
}

SolidPlan plan_with_periods(const SolidRegion& region) {
  SolidPlan plan = ungraded_solid_plan(region);
  if (region.is_chain()) plan.periods = solid_periods(region, solid_pilot_grid(region, plan));
  return plan;
}

SolidPilot solid_pilot(const SolidRegion& region, const SolidPlan& plan,
                       const GoalFunctionals& goals) {
  SolidPilot pilot{monotone_solid(region, solid_pilot_grid(region, plan)), {}};
  pilot.duals = dual_weights(*region.problem, pilot.discretisation, goals);
  return pilot;
}

}  // namespace dynkin::backward
