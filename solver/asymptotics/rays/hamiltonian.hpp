// The Hamiltonian of the rays, with its exact derivatives.
//   diffusion:  H = b.p + (1/2) p.a p
//   chain:      H = sum over events of rate (E exp(change.p) - 1)
#pragma once

#include <optional>

#include "models/case.hpp"
#include "solver/asymptotics/rays/vectors.hpp"

namespace dynkin::rays {

/// H of the state and the momentum that are given as formulas.
Expression hamiltonian(const Case& problem, const PlaneVectorFormula& state,
                       const PlaneVectorFormula& momentum);

/// The state, then the momentum.
using Phase = Eigen::Vector4d;
using PhaseMatrix = Eigen::Matrix4d;

inline Phase phase_of(const Vec& x, const Vec& p) { return {x[0], x[1], p[0], p[1]}; }

struct HamiltonianJet {
  double value = 0;
  Phase field;        ///< of the ray equations: H_p, then -H_x
  PhaseMatrix slope;  ///< the field's Jacobian
  double ito = 0;     ///< H_1, the term of next order: p times Ito's correction to the drift

  Vec velocity() const { return field.head<2>(); }
  Mat noise() const { return slope.topRightCorner<2, 2>(); }  ///< H_pp
};

class Hamiltonian {
 public:
  /// Each variable is measured in its unit, and its momentum in the inverse.
  Hamiltonian(const Case& problem, const Vec& units);

  HamiltonianJet at(const Phase& z) const;
  /// A step in time that follows the fastest motion about a point.
  double natural_step(const Phase& z) const;
  /// The positive multiple of `heading` at which H = 0. Empty unless the flow runs against the
  /// heading, and the noise can overcome it.
  std::optional<Vec> uphill_momentum(const Vec& x, const Vec& heading) const;

 private:
  Tape value_;
  Tape jet_;
};

}  // namespace dynkin::rays
