#include "solver/backward/unsteady/snapshots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "solver/backward/chain/collocation.hpp"
#include "solver/backward/diffusion/assembly.hpp"
#include "solver/backward/diffusion/exit_edges.hpp"
#include "solver/backward/generator/traps.hpp"
#include "solver/backward/unsteady/mean_generator.hpp"

namespace dynkin::backward {

namespace {

Discretisation naming_time(double time, const std::function<Discretisation()>& discretise) {
  try {
    return discretise();
  } catch (const InputError& error) {
    throw InputError(fmt::format("at t = {:.6g}, {}", time, error.what()));
  }
}

}  // namespace

Snapshots::Snapshots(const Region& region, Discretiser discretise, const Discretiser& monotone)
    : region_(&region), discretise_(std::move(discretise)) {
  if (!monotone) return;
  if (timeline().ending() == Timeline::Ending::settles) {
    trapped_in_the_end_ = find_traps(monotone(region.at(just_after(timeline().end()))).generator);
  } else if (timeline().ending() == Timeline::Ending::repeats || !timeline().has_changing_exits()) {
    trapped_ = find_traps(sampled_mean(monotone));
  }
}

Discretisation Snapshots::at(double time, double middle) const {
  const bool is_chain = region_->problem().solve.process == Process::chain;
  const bool has_settled =
      timeline().ending() == Timeline::Ending::settles && time >= timeline().end();
  const double read_at = timeline().past_switch(has_settled ? timeline().end() : time);
  const std::vector<char>& trapped = has_settled ? trapped_in_the_end_ : trapped_;
  Discretisation frozen = naming_time(time, [&] {
    return discretise_(
        region_->at(read_at, is_chain && !has_settled && middle != time ? middle : read_at));
  });
  const auto [first, end] = own_range(Sharing::all_ranks, frozen.nodes()[0]);
  frozen.owned = {{first, 0}, {end - first, frozen.nodes()[1]}};
  return trapped.empty() ? frozen : with_traps_stopped(std::move(frozen), trapped);
}

Generator Snapshots::sampled_mean(const Discretiser& discretise) const {
  MeanGenerator mean;
  for (const auto& [time, weight] : timeline().samples())
    mean.add_evenly(discretise(region_->at(time)).generator, weight, 1 / pace());
  return mean.generator();
}

Generator Snapshots::later() const {
  if (timeline().ending() == Timeline::Ending::settles) return at(timeline().end()).generator;
  Discretisation mean = at(timeline().start());
  MeanGenerator rates;
  rates.add_evenly(discretise_(*region_).generator, 1, 1);
  for (const auto& [time, weight] : timeline().samples()) {
    if (timeline().has_changing_exits()) rates.add_stops(at(time).generator, weight / pace());
  }
  mean.generator = rates.generator();
  const std::vector<char> trapped = find_traps(mean.generator);
  return with_traps_stopped(std::move(mean), trapped).generator;
}

double Snapshots::pace() const {
  double fastest = 0;
  for (const Region& each : {region_->at(just_after(timeline().start())), *region_}) {
    for (const PlaneCoefficients& here : each.coefficients().at(each.starts())) {
      for (int axis = 0; axis < each.dimension(); ++axis) {
        const double length =
            std::max(each.scale(axis), each.topology() == Topology::box ? 0 : 1.0);
        fastest = std::max(
            {fastest, std::abs(here.drift[axis]) / length, here.variance[axis] / length / length});
      }
    }
  }
  return std::isnormal(fastest) ? 1 / fastest : 1;
}

Snapshots snapshots_like(const Region& region, const Discretisation& like, bool has_kinks,
                         bool has_traps) {
  if (const auto& collocation = like.collocation) {
    const GradedLattice lattice{like.axes,    collocation->step,       collocation->period,
                                std::nullopt, collocation->lands_deep, collocation->tail};
    const Discretiser collocate = [degree = collocation->degree, lattice](const Region& frozen) {
      return collocate_chain(frozen, lattice, degree, Sharing::alone);
    };
    return {region, collocate, has_traps ? collocate : nullptr};
  }
  const FiniteDifferences& differences = like.differences.value();
  const auto by = [&](const Scheme& scheme) -> Discretiser {
    return [grid = differences.grid, scheme](const Region& frozen) {
      return with_exit_edges(frozen, discretise_diffusion(frozen, grid, scheme));
    };
  };
  return {region, by({.order = differences.order, .filter_kinks = has_kinks}),
          has_traps ? by({.force_monotone = true}) : nullptr};
}

}  // namespace dynkin::backward
