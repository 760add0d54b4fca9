#include "solver/asymptotics/rays/lagrangian.hpp"

#include "solver/asymptotics/rays/hamiltonian.hpp"

namespace dynkin::rays {

namespace {

constexpr int tape_inputs = 5;  // u, p and the regularisation

/// The concave function p.v - H at one p, and the Newton step towards its maximum.
struct Ascent {
  double value = 0;
  Vec step;
  double decrease = 0;  ///< twice what the step promises; NaN unless H_pp is positive definite
};

Ascent ascent_at(const Tape& tape, const Vec& u, const Vec& p, const Vec& v,
                 double regularisation) {
  std::array<double, 6> h{};
  tape.evaluate(std::array{u[0], u[1], p[0], p[1], regularisation}, h);
  const Mat curvature = symmetric(h[3], h[4], h[5]);
  const Vec residual = v - Vec(h[1], h[2]);
  const Vec step = curvature.inverse() * residual;
  const bool definite = h[3] > 0 && curvature.determinant() > 0;
  return {p.dot(v) - h[0], step, definite ? step.dot(residual) : std::nan("")};
}

}  // namespace

Lagrangian::Lagrangian(const Well& well, std::optional<std::size_t> goal)
    : quadratic_(well.problem.solve.process == Process::diffusion), rate_(well.rates.slow) {
  const Case& problem = well.problem;
  const auto var = Expression::variable;
  const PlaneVectorFormula state{well.flattened.pulled_back(var(0)),
                                 well.flattened.pulled_back(var(1))};
  Expression h = hamiltonian(problem, state, well.flattened.state_momentum()) +
                 0.5 * rate_ * var(4) * (var(2) * var(2) + var(3) * var(3));
  if (problem.model.dimension() == 1) h = h + rate_ * var(3) * (var(3) - var(1));

  const PlaneVectorFormula p{derivative(h, 2), derivative(h, 3)};
  const PlaneVectorFormula u{derivative(h, 0), derivative(h, 1)};
  std::vector outputs{h, p[0], p[1], derivative(p[0], 2), derivative(p[0], 3), derivative(p[1], 3)};
  in_momentum_ = Tape(outputs, tape_inputs);
  outputs.insert(outputs.end(), {u[0], u[1], derivative(p[0], 0), derivative(p[0], 1),
                                 derivative(p[1], 0), derivative(p[1], 1), derivative(u[0], 0),
                                 derivative(u[0], 1), derivative(u[1], 1)});
  in_both_ = Tape(outputs, tape_inputs);

  for (const Expression& level : obstacle_levels(well, goal))
    add_obstacle(well.flattened.pulled_back(level));
}

void Lagrangian::add_obstacle(const Expression& level) {
  const Expression x = derivative(level, 0);
  const Expression y = derivative(level, 1);
  obstacles_.push_back(
      {geometry::LevelSet(level, 2), geometry::LevelSet(0.5 * level * level / (x * x + y * y), 2)});
}

PlaneJet Lagrangian::penalty_at(const Vec& u) const {
  PlaneJet sum;
  for (const Obstacle& obstacle : obstacles_) {
    if (!(obstacle.level.value(as_point(u)) < 0)) continue;
    const PlaneJet jet = jet_at(obstacle.penalty, u);
    sum = {sum.value + jet.value, sum.gradient + jet.gradient, sum.hessian + jet.hessian};
  }
  return sum;
}

std::optional<Vec> Lagrangian::momentum_for(const Vec& u, const Vec& velocity,
                                            double regularisation, Vec p) const {
  Ascent here = ascent_at(in_momentum_, u, p, velocity, regularisation);
  if (!quadratic_ && !(here.value >= 0)) {
    p.setZero();
    here = ascent_at(in_momentum_, u, p, velocity, regularisation);
  }
  double share = 1;
  for (int attempt = 0; attempt < 200 && std::isfinite(here.decrease); ++attempt) {
    if (quadratic_ || here.decrease <= 1e-8 * here.value + 1e-16 * rate_) return p + here.step;
    const Ascent there =
        ascent_at(in_momentum_, u, p + share * here.step, velocity, regularisation);
    if (std::isfinite(there.decrease) &&
        (there.value > here.value || there.decrease < 0.01 * here.decrease)) {
      p += share * here.step;
      here = there;
      share = 1;
    } else {
      share /= 4;
    }
  }
  return std::nullopt;
}

LagrangianJet Lagrangian::at(const Vec& u, const Vec& velocity, double regularisation,
                             const Vec& guess) const {
  const std::optional<Vec> p = momentum_for(u, velocity, regularisation, guess);
  if (!p) return {};
  std::array<double, 15> h{};
  in_both_.evaluate(std::array{u[0], u[1], p->x(), p->y(), regularisation}, h);
  const PlaneJet penalty = penalty_at(u);
  const double weight = rate_ / regularisation;
  const LagrangianJet jet{p->dot(velocity) - h[0] + weight * penalty.value,
                          h[0] - weight * penalty.value,
                          *p,
                          weight * penalty.gradient - Vec(h[6], h[7]),
                          symmetric(h[3], h[4], h[5]).inverse(),
                          Mat{{h[8], h[9]}, {h[10], h[11]}},
                          weight * penalty.hessian - symmetric(h[12], h[13], h[14])};
  const double all = jet.value + jet.force.sum() + (jet.mass + jet.shear + jet.stiffness).sum();
  return std::isfinite(all) && jet.value > -1e-6 * rate_ ? jet : LagrangianJet{};
}

}  // namespace dynkin::rays
