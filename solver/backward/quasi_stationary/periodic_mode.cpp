#include "solver/backward/quasi_stationary/periodic_mode.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/unsteady/period_map.hpp"

namespace dynkin::backward {

namespace {

/// Of the scheme's tolerance, for the changes as the Krylov space grows.
constexpr double mode_share = 0.01;

PeriodicMode mode_by(const Snapshots& snapshots, const TimeScheme& scheme) {
  const Timeline& timeline = snapshots.timeline();
  const Discretisation first = snapshots.at(timeline.start());
  const Cycle cycle(snapshots, scheme);
  PeriodicMode found{{}, {}, scheme, scheme.stages * static_cast<int>(cycle.steps().size())};
  for (int k = 0; k < first.generator.exit_count; ++k) found.can_leave |= cycle.reaches(k);
  if (!found.can_leave) return found;

  SlowestMode& mode = found.mode;
  mode.vector = cycle.carried(first.start_source(Vector(first.starts.size(), 1))).first;
  mode.error = INFINITY;
  PeriodMap map(cycle, mode.vector);
  double change = INFINITY;
  while (!(mode.error < mode_share * scheme.tolerance) && map.extend()) {
    const Decay decay = map.decay();
    const Vector next = map.distribution(decay.mode());
    const double rate = -decay.log_survival() / (timeline.end() - timeline.start());
    const double before = std::exchange(change, std::abs(mode.decay_rate / rate - 1));
    for (std::size_t i = 0; i < next.size(); ++i) change += std::abs(next[i] - mode.vector[i]);
    if (std::isnan(change)) change = INFINITY;
    mode = {next, {}, rate, map.is_whole() ? 0 : std::max(change, before)};
    const Eigen::VectorXd shares = decay.mode_outflow() / decay.mode_outflow().sum();
    found.outcomes.assign(shares.begin(), shares.end());
  }
  return found;
}

}  // namespace

PeriodicMode periodic_mode(const Snapshots& snapshots, TimeScheme scheme, bool finds_density) {
  if (finds_density) {
    scheme = with_settled_density(scheme, [&](const TimeScheme& tried) {
      PeriodicMode found = mode_by(snapshots, tried);
      if (found.can_leave) found.outcomes.push_back(std::log(found.mode.decay_rate));
      return found.outcomes;
    });
  }
  return mode_by(snapshots, scheme);
}

}  // namespace dynkin::backward
