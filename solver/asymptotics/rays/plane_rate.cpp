#include "solver/asymptotics/rays/plane_rate.hpp"

#include <numbers>

#include "solver/asymptotics/rays/transport.hpp"

namespace dynkin::rays {

namespace {

/// What the orbit's finite tails leave in the logarithm of a rate.
constexpr double tail_error = 1e-5;
/// The stiffness of a rough ray cannot be told from 0 below this.
constexpr double least_rough_stiffness = 0.03;
constexpr const char* flat_valley =
    "neighbouring rays cost almost as little, as on a rim of equal action or at a caustic";

struct Current {
  double action = 0;
  double log = 0;
  /// G in units of the attractor's covariance: about 1 as a rule, and 0 at a caustic.
  double stiffness = 0;
  bool focused = false;
  double bend = 0;  ///< W'' / W'^2 across an exit
};

Current current_of(const RayOrbit& orbit, const Transport& transport, Ending ending) {
  const Hamiltonian& h = transport.h;
  constexpr double two_pi = 2 * std::numbers::pi;
  const std::span<const OrbitStep> steps = orbit.steps();
  const std::vector<double> remaining = orbit.remaining_actions();
  const Mat& precision = orbit.source().hessian;
  const std::size_t middle = ending == Ending::grazing ? steps.size() : middle_step(orbit.steps());
  const Amplitude density = transport.forward(
      {std::log(std::sqrt(precision.determinant()) / two_pi), precision}, steps.first(middle));
  Current current{remaining[0], density.log - remaining[0]};

  if (ending == Ending::grazing) {
    const Phase end = steps.back().at(1);
    const PlaneJet g = jet_at(orbit.level(), end.head<2>());
    const Vec along = turned(g.gradient).normalized();
    const HamiltonianJet flow = h.at(phase_of(end.head<2>(), Vec::Zero()));
    const Vec shear =
        flow.slope.topLeftCorner<2, 2>().transpose() * g.gradient + g.hessian * flow.velocity();
    const double curvature = along.dot(density.hessian * along) - orbit.bend_along_exit(end);
    current.log += std::log(std::abs(along.dot(shear)) / (g.gradient.norm() * curvature));
    current.stiffness = curvature / along.dot(precision * along);
    current.focused = density.focused;
    return current;
  }

  const LinearManifold target = orbit.target();
  Amplitude chance{0, target.hessian};
  std::size_t last = steps.size();
  if (ending == Ending::saddle) {
    last = std::max(orbit.last_resolved(remaining), middle);
    chance = transport.back(chance, steps.subspan(last));
    chance.log = -std::log(2 * two_pi * remaining[last]) / 2;
  }
  chance = transport.back(chance, steps.subspan(middle, last - middle));
  const Vec velocity = h.at(steps[middle].at(0)).velocity();
  const Vec across = turned(velocity).normalized();
  const double curvature = across.dot((density.hessian - chance.hessian) * across);
  current.log += chance.log + std::log(velocity.squaredNorm() * two_pi / curvature) / 2;
  current.stiffness = curvature * across.dot(precision.inverse() * across);
  current.focused = density.focused || chance.focused;
  if (ending == Ending::crossing) {
    const Vec push = h.at(phase_of(target.at, target.momentum)).noise() * target.momentum;
    current.bend = push.dot(target.hessian * push) / std::pow(push.dot(target.momentum), 2);
  }
  return current;
}

}  // namespace

RayRate plane_rate(const Well& well, const Hamiltonian& h, const RayEnd& end,
                   const RoughRay& rough) {
  RayOrbit orbit(well, h, end, rough);
  const Doubt kink = switch_doubt(well.problem.model, orbit.states(), true);
  if (kink.size > 0) return {unknown_rate(rough.action, kink.reason)};
  const double rough_stiffness = current_of(orbit, {h, 0}, end.kind).stiffness;
  if (!orbit.solve()) {
    return {unknown_rate(rough.action, std::abs(rough_stiffness) < least_rough_stiffness
                                           ? flat_valley
                                           : unsolved_ray)};
  }
  Transport transport{h, 0.6};
  Current current = current_of(orbit, transport, end.kind);
  double change = infinity;
  for (int round = 0; round < 3 && change > tail_error && orbit.halve(); ++round) {
    transport.fineness *= 2;
    const Current finer = current_of(orbit, transport, end.kind);
    change = std::abs(finer.log - current.log);
    current = finer;
  }
  const std::vector<double> remaining = orbit.remaining_actions();
  const Phase middle = orbit.steps()[middle_step(orbit.steps())].at(0);
  RayRate result{{current.action, {current.log, change + tail_error + std::abs(remaining.back())}},
                 orbit.states(),
                 as_point(middle.head<2>().cwiseProduct(RayOrbit::units_of(well))),
                 !current.focused && current.stiffness > -1e-4};
  // The tube of paths about the ray must be narrow against the ray's length.
  const double softness = 1 / (8 * current.action * current.stiffness * current.stiffness);
  Doubt& doubt = result.rate.doubt = {
      current.stiffness < 1e-4 || current.focused ? infinity : softness, flat_valley};
  doubt = greater_doubt(doubt, crossing_doubt(current.bend));
  doubt = greater_doubt(doubt, switch_doubt(well.problem.model, result.states, true));
  return result;
}

}  // namespace dynkin::rays
