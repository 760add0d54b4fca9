// A front: rays whose ends lie round a contour of Q. It is advanced from level to level by moving
// each end along grad Q, and gains rays wherever it stretches or bends. Since each ray is a
// boundary value problem, the ends stay evenly spread however unequal the attractor's rates are.
#pragma once

#include <vector>

#include "solver/asymptotics/rays/ray_solver.hpp"

namespace dynkin::rays {

class Front {
 public:
  /// Begins at a level so low that it is an ellipse.
  Front(const Well& well, double level);

  double level() const { return level_; }
  void advance(double level);
  /// One closed line, or the pieces between the places where the front has left the region.
  std::vector<std::vector<Point>> contour() const;
  /// Rays whose ends are evenly spaced along the front.
  std::vector<Ray> fan(int count) const;

 private:
  struct Member {
    SolvedRay ray;
    bool live = false;  ///< its end is on the level; if not, it has stopped at the region's edge
  };

  RaySolver solver() const;
  SolvedRay moved(const SolvedRay& from, const Vec& end) const;
  bool is_free(const Vec& u) const;
  Vec place_of(const Member& member) const;
  Member raised(SolvedRay ray) const;
  Member between(const Member& a, const Member& b) const;
  bool is_coarse(const Member& a, const Member& b, double perimeter) const;
  void drop_overtaken();
  bool fill_gaps();

  const Well& well_;
  Lagrangian lagrangian_;
  ExitTest exits_;
  double level_;
  std::vector<Member> members_;  ///< anticlockwise
};

}  // namespace dynkin::rays
