// From a ray of the search to its orbit, in units of the attractor's standard deviations.
#pragma once

#include <cstdint>

#include "solver/asymptotics/rays/escape.hpp"
#include "solver/asymptotics/rays/lagrangian.hpp"
#include "solver/asymptotics/rays/orbit.hpp"
#include "solver/asymptotics/rays/saddle_layer.hpp"

namespace dynkin::rays {

enum class Ending : std::uint8_t {
  saddle,
  crossing,    ///< of an exit against the flow
  grazing,     ///< of an exit that no noise acts across, so that the flow itself must cross it
  extinction,  ///< at a side or a corner that the ray nears for ever
};

/// How a ray ends, in the case's own units.
struct RayEnd {
  Ending kind = Ending::saddle;
  PlanePoint at{};
  Expression level{};  ///< of the exit's piece
  SaddleLayer saddle{};
  bool in_corner = false;  ///< where both variables die out
};

/// The state and its momentum along a rough ray, in the case's own units.
class PathPhases {
 public:
  PathPhases(const Well& well, const RoughRay& rough);
  Phase at(std::size_t element, double place) const;

 private:
  const Well& well_;
  const RoughRay& rough_;
  Lagrangian lagrangian_;
  Tape momentum_;
};

class RayOrbit {
 public:
  /// The orbit is at first the rough ray, with tails towards its points of rest.
  RayOrbit(const Well& well, const Hamiltonian& h, const RayEnd& end, const RoughRay& rough);

  static Vec units_of(const Well& well) { return well.covariance.diagonal().cwiseSqrt(); }

  /// Solves it on steps that adapt. If this fails, the orbit stays as it was.
  bool solve();
  /// Likewise on steps of half the length.
  bool halve();

  const Orbit& steps() const { return orbit_; }
  const LinearManifold& source() const { return source_; }
  /// The rays that end as this one does; those of a crossing, about its last point.
  LinearManifold target() const;
  /// The curvature that the exit gives a function which is constant on it, and has the gradient p.
  double bend_along_exit(const Phase& z) const;
  /// The action that is still to come after each step, and first the whole.
  std::vector<double> remaining_actions() const;
  /// The last step before which the remaining action keeps its digits.
  std::size_t last_resolved(const std::vector<double>& remaining) const;
  const geometry::LevelSet& level() const { return level_; }
  /// In the case's own units.
  std::vector<PlanePoint> states() const;

 private:
  using Field = std::function<Vec(const Vec&)>;

  bool slides() const { return kind_ == Ending::saddle || kind_ == Ending::extinction; }
  Orbit from_rough(const RoughRay& rough) const;
  Orbit tail(const Vec& from, double sense, const Field& velocity, const Field& momentum,
             const std::function<bool(const Phase&)>& is_close) const;
  std::size_t add_tails();
  PhasePlane end_plane(const Phase& z) const;
  bool accept(Orbit guess);

  const Well& well_;
  const Hamiltonian& h_;
  Ending kind_;
  Vec units_;
  double size_;  ///< the root of twice the action
  geometry::LevelSet level_;
  LinearManifold source_;
  LinearManifold target_;
  PlaneBox box_;
  Orbit orbit_;
};

}  // namespace dynkin::rays
