// A level curve of Q, as the rays that end on it. It is followed by continuation: each ray's end is
// moved along the curve and corrected back onto it. Since every ray is a boundary value problem,
// the ends go where they are wanted however unequal the attractor's rates are.
#pragma once

#include <vector>

#include "solver/asymptotics/rays/ray_solver.hpp"

namespace dynkin::rays {

/// Anticlockwise, so with the region on its left. A closed arc ends with its first ray.
using Arc = std::vector<SolvedRay>;

struct LevelCurve {
  std::vector<Arc> arcs;  ///< with one variable, of one ray each
  bool complete = true;   ///< false if the budget ran out
};

class LevelTracer {
 public:
  /// Curves end at exits and sides, and where their rays pass over one of the saddles.
  LevelTracer(const Well& well, const std::vector<PlanePoint>& saddles);

  /// The levels must come in rising order.
  LevelCurve trace(double level);
  std::vector<std::vector<PlanePoint>> lines(const LevelCurve& curve) const;
  /// Rays whose ends are evenly spaced along the curve.
  std::vector<Ray> fan(const LevelCurve& curve, int count);

 private:
  bool is_free(const Vec& u) const;
  bool passes_saddle(const SolvedRay& ray) const;
  SolvedRay moved(const SolvedRay& from, const Vec& end) const;
  bool correct(SolvedRay& ray, int most_steps) const;
  void raise_seed_rays(double level);
  std::optional<SolvedRay> next_ray(const Arc& arc, double sense, double& stride) const;
  std::optional<SolvedRay> lower_ray(const SolvedRay& ray) const;
  void trim(Arc& arc, std::size_t first) const;
  bool walk(Arc& arc, double sense, const std::vector<Arc>& others) const;

  const Well& well_;
  Lagrangian lagrangian_;
  RaySolver solver_;
  ExitTest exits_;
  std::vector<Vec> saddles_;
  double level_ = 0.01;
  std::vector<SolvedRay> seed_rays_;  ///< carried from level to level, to begin the arcs from
};

}  // namespace dynkin::rays
