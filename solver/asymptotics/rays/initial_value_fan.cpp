#include "solver/asymptotics/rays/initial_value_fan.hpp"

#include <numbers>

#include "solver/asymptotics/rays/hamiltonian.hpp"
#include "solver/flow/ode.hpp"

namespace dynkin::rays {

namespace {

/// The rates of x, p and Q.
Tape ray_equations(const Case& problem) {
  const auto var = Expression::variable;
  const Expression h = hamiltonian(problem, {var(0), var(1)}, {var(2), var(3)});
  const PlaneVectorFormula velocity{derivative(h, 2), derivative(h, 3)};
  return Tape(std::array{velocity[0], velocity[1], -derivative(h, 0), -derivative(h, 1),
                         var(2) * velocity[0] + var(3) * velocity[1]},
              4);
}

}  // namespace

std::vector<Ray> initial_value_fan(const Well& well, const RayOptions& options, double level) {
  const Tape equations = ray_equations(well.problem);
  const ExitTest exits(well.problem.exits);
  const Mat& factor = well.linear.factor();
  const Vec sd = factor.rowwise().norm();
  flow::OdeOptions settings;
  settings.accuracy = {1e-8, {sd[0], sd[1], 1 / sd[0], 1 / sd[1], 1}};
  settings.samples_per_step = 2;
  settings.max_steps = 2000;
  settings.stop = [&](std::span<const double> y) {
    return y[4] >= level || !well.contains({y[0], y[1]}, 2e-3) || exits.any(y);
  };

  const int count = well.problem.model.dimension() == 2 ? options.ray_count : 2;
  std::vector<Ray> fan;
  for (int k = 0; k < count; ++k) {
    const Vec offset =
        options.radius * sd.cwiseProduct(direction(2 * std::numbers::pi * k / count));
    const Vec x = as_vec(well.attractor) + offset;
    const Vec p = (factor * factor.transpose()).inverse() * offset;
    const flow::OdePath path = flow::integrate(
        [&](auto y, auto rate) { equations.evaluate(y, rate); },
        {x[0], x[1], p[0], p[1], p.dot(offset) / 2}, 30 / well.rates.slow, settings);
    Ray& ray = fan.emplace_back();
    for (const flow::OdeState& y : path.states) ray.push_back({{y[0], y[1]}, y[4]});
  }
  return fan;
}

}  // namespace dynkin::rays
