// The cost per unit time of moving with velocity v at u: L(u, v) = max over p of p.v - H(u, p).
// Two terms regularise the problem, and vanish with their parameter s. A trace of noise in every
// direction, (s/2) rate |p|^2 in H, keeps L finite where the noise is degenerate. A penalty,
// rate depth^2 / (2 s) in L, keeps paths out of obstacles. `rate` is the attractor's slow rate.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solver/asymptotics/rays/well.hpp"

namespace dynkin::rays {

/// L and its derivatives. Its second variation is w.mass w + du.stiffness du, w = dv - shear du.
struct LagrangianJet {
  double value = infinity;
  double energy = 0;           ///< p.v - L, which is 0 on a ray
  Vec momentum = Vec::Zero();  ///< dL/dv
  Vec force = Vec::Zero();     ///< dL/du
  Mat mass = Mat::Zero();
  Mat shear = Mat::Zero();
  Mat stiffness = Mat::Zero();
};

class Lagrangian {
 public:
  /// The obstacles are the walls, and every exit but `goal`.
  Lagrangian(const Well& well, std::optional<std::size_t> goal);

  /// The value is infinite where the model makes no sense. A guess at the momentum saves time.
  LagrangianJet at(const Vec& u, const Vec& velocity, double regularisation,
                   const Vec& guess = Vec::Zero()) const;
  /// The sum of depth^2 / 2 over the obstacles that u is in.
  PlaneJet penalty_at(const Vec& u) const;

 private:
  struct Obstacle {
    geometry::LevelSet level;    ///< negative inside
    geometry::LevelSet penalty;  ///< half the square of the level over its slope
  };
  void add_obstacle(const Expression& level);
  std::optional<Vec> momentum_for(const Vec& u, const Vec& velocity, double regularisation,
                                  Vec p) const;

  bool quadratic_;
  double rate_;
  Tape in_momentum_;  ///< H, H_p, H_pp
  Tape in_both_;      ///< the same, then H_u, H_pu, H_uu
  std::vector<Obstacle> obstacles_;
};

}  // namespace dynkin::rays
