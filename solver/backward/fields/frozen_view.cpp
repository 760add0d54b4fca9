#include "solver/backward/fields/frozen_view.hpp"

#include <fmt/format.h>

#include "models/time.hpp"
#include "solver/backward/fields/negative_rates.hpp"

namespace dynkin::backward {

FrozenView frozen_view(const Case& whole, const Subproblem& part, const Snapshots& snapshots,
                       double time) {
  const Timeline& timeline = snapshots.timeline();
  FrozenView view{at_time(whole, just_after(time)), part, snapshots.at(time)};
  view.part.problem = at_time(timeline.problem(), just_after(time));
  for (int axis = 0; axis < part.problem.model.dimension() && timeline.frame().moves(); ++axis) {
    const auto [offset, scale] = timeline.frame().at(axis, time);
    for (double& node : view.discretisation.axes[axis]) node = offset + scale * node;
    for (Outflow& outflow : view.discretisation.generator.outflows)
      outflow.at[axis] = offset + scale * outflow.at[axis];
  }
  return view;
}

std::vector<std::string> negative_rate_warnings(const Case& whole, const Subproblem& part,
                                                const Snapshots& snapshots) {
  if (whole.model.events.empty()) return {};
  const Timeline& timeline = snapshots.timeline();
  for (const TimeSample& sample : timeline.samples()) {
    const FrozenView view = frozen_view(whole, part, snapshots, sample.time);
    for (const std::string& warning :
         negative_rate_warnings(view.whole, view.part, view.discretisation))
      return {fmt::format("at t = {:.4g}, {}", sample.time, warning)};
  }
  return {};
}

}  // namespace dynkin::backward
