#include "solver/asymptotics/rays/hamiltonian.hpp"

#include "models/geometry/bisection.hpp"
#include "models/geometry/weak_noise.hpp"

namespace dynkin::rays {

Expression hamiltonian(const Case& problem, const PlaneVectorFormula& state,
                       const PlaneVectorFormula& momentum) {
  const Model& model = problem.model;
  Expression h;
  if (problem.solve.process == Process::chain) {
    for (const Event& event : model.events) {
      const Expression tilt = geometry::cumulant_function(event, momentum);
      h = h + substitute(event.rate, state) * (Expression::make(Op::exp, tilt) - 1);
    }
    return h;
  }
  for (int i = 0; i < model.dimension(); ++i) {
    Expression push = 0;
    for (int j = 0; j < model.dimension(); ++j) {
      push = push + substitute(model.covariance[i][j], state) * momentum[j];
    }
    h = h + (substitute(model.typed_drift[i], state) + 0.5 * push) * momentum[i];
  }
  return h;
}

Hamiltonian::Hamiltonian(const Case& problem, const Vec& units) {
  const auto var = Expression::variable;
  const PlaneVectorFormula state{units[0] * var(0), units[1] * var(1)};
  const PlaneVectorFormula momentum{var(2) / units[0], var(3) / units[1]};
  const Expression h = hamiltonian(problem, state, momentum);
  const Model& model = problem.model;
  Expression ito = 0;
  for (int i = 0; i < model.dimension() && model.calculus == Calculus::stratonovich; ++i)
    ito = ito + substitute(model.drift[i] - model.typed_drift[i], state) * momentum[i];
  const std::array field{derivative(h, 2), derivative(h, 3), -derivative(h, 0), -derivative(h, 1)};
  std::vector outputs{h, ito};
  outputs.insert(outputs.end(), field.begin(), field.end());
  for (int j = 0; j < 4; ++j) {
    for (const Expression& component : field) outputs.push_back(derivative(component, j));
  }
  value_ = Tape(std::array{h}, 4);
  jet_ = Tape(outputs, 4);
}

HamiltonianJet Hamiltonian::at(const Phase& z) const {
  std::array<double, 22> h{};
  jet_.evaluate(std::span(z.data(), 4), h);
  return {h[0], Phase(&h[2]), PhaseMatrix(&h[6]), h[1]};
}

double Hamiltonian::natural_step(const Phase& z) const {
  // The eigenvalues come in opposite pairs, so these two invariants bound them.
  const PhaseMatrix slope = at(z).slope;
  return 1.5 / std::sqrt(std::max(std::abs((slope * slope).trace()) / 2,
                                  std::sqrt(std::abs(slope.determinant()))));
}

std::optional<Vec> Hamiltonian::uphill_momentum(const Vec& x, const Vec& heading) const {
  if (!(at(phase_of(x, Vec::Zero())).velocity().dot(heading) < 0)) return std::nullopt;
  // H is convex in p, and undefined past the pole of a random jump's generating function.
  const auto is_beyond = [&](double size) {
    std::array<double, 1> h{};
    value_.evaluate(std::array{x[0], x[1], size * heading[0], size * heading[1]}, h);
    return !(h[0] < 0);
  };
  double size = 1;
  while (!is_beyond(size) && size < 1e100) size *= 4;
  const geometry::Bracket root = geometry::bisect({0, size}, 200, is_beyond);
  const Vec p = root.holds * heading;
  return at(phase_of(x, p)).velocity().dot(heading) > 0 ? std::optional(p) : std::nullopt;
}

}  // namespace dynkin::rays
