// How the rays of one transition end, and what that does to their rates.
#pragma once

#include "models/geometry/exit_boundary.hpp"
#include "solver/asymptotics/rays/passages.hpp"
#include "solver/asymptotics/rays/plane_rate.hpp"

namespace dynkin::rays {

/// The end of a ray to solve, or why the ray has no rate; neither if it is no way out.
struct EndVerdict {
  std::optional<RayEnd> end{};
  std::string obstacle{};
};

class RayEnds {
 public:
  /// `least_saddle` is the least action of a saddle that leads to the same exit.
  RayEnds(const Well& well, const Hamiltonian& h, const Transition& transition,
          double least_saddle);

  /// Of a rough ray whose last state is given.
  EndVerdict verdict_on(const RoughRay& rough, const PlanePoint& last) const;
  /// Whether a ray was deeper towards the exit before, and so is not the first arrival.
  bool turns_back(const std::vector<PlanePoint>& states) const;
  /// With the walls and the other exits.
  Doubt contact_of(std::vector<PlanePoint> states, const RayEnd& end) const;
  /// With the factors of its end, and the doubts about it.
  EscapeRate finished(const RayRate& ray, const RayEnd& end) const;

 private:
  std::optional<PlanePoint> lifeless_corner(const PlanePoint& near) const;
  EndVerdict in_lifeless_corner(const PlanePoint& corner) const;
  EndVerdict in_corner(const RoughRay& rough, const PlanePoint& last) const;
  EndVerdict on_piece(const Expression& level, const PlanePoint& at, double action) const;
  Doubt spot_doubt(const geometry::LevelSet& piece, const Vec& at, const Vec& breadth) const;

  const Well& well_;
  const Model& model_;
  const Hamiltonian& h_;
  const Transition& transition_;
  double least_saddle_;
  std::vector<Exit> goal_;  ///< the transition's exit, if any
  std::vector<geometry::BoundaryPiece> pieces_;
};

}  // namespace dynkin::rays
