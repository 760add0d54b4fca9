// The attractors of a case and the ways between them. A path to an exit climbs straight to it, or
// climbs to a saddle and rides the flow, at no cost, to the exit or to the next attractor.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "solver/asymptotics/rays/escape.hpp"
#include "solver/flow/portrait.hpp"

namespace dynkin::rays {

struct Routes {
  std::vector<ExitAction> exits;  ///< without their Gaussian parts
  std::vector<Point> saddles;     ///< on the rim of the attractor's basin
  Estimate time_exponent;
  bool converged = true;
  std::vector<std::string> warnings;
};

class Landscape {
 public:
  Landscape(const Case& problem, Progress progress);

  Routes routes_from(const Point& attractor);

 private:
  struct Pass {
    Equilibrium saddle;
    std::array<Trajectory, 2> descents;
  };
  /// One climb and the descent after it. With neither an exit nor a basin, it leads elsewhere: to a
  /// cycle, a wall or infinity.
  struct Leg {
    Escape escape;
    std::optional<Point> saddle;
    std::optional<std::size_t> exit;
    std::optional<std::size_t> basin;
  };
  struct Basin {
    Point attractor{};
    std::optional<std::vector<Leg>> legs;  ///< found when first needed
  };

  std::optional<std::size_t> basin_of(const Trajectory& descent);
  std::size_t basin_at(const Point& attractor);
  const std::vector<Leg>& legs_of(std::size_t basin);
  Leg leg_over(const Well& well, const Pass& pass, const Trajectory& descent);
  Range reach_from(const Point& attractor) const;
  Estimate exponent_over(const std::vector<std::size_t>& basins);

  const Case& problem_;
  Progress progress_;
  Flow flow_;
  std::vector<Pass> passes_;
  std::deque<Basin> basins_;
};

}  // namespace dynkin::rays
