// Paths of the noise-free flow, followed until their fate is clear.
#pragma once

#include <optional>
#include <vector>

#include "solver/flow/flow.hpp"

namespace dynkin {

enum class Fate {
  exit,
  equilibrium,  ///< tends to the last point
  wall,         ///< comes to rest against a reflecting side; back in time, comes from a side
  cycle,        ///< is on a closed orbit, or tends to one
  infinity,
  undecided,  ///< none of these within the step limit, or the drift stops being finite
};

struct Trajectory {
  Fate fate = Fate::undecided;
  int exit = -1;              ///< for Fate::exit
  double period = 0;          ///< for Fate::cycle
  std::vector<Point> points;  ///< close enough to draw; the last is where it ends
  std::vector<double> times;  ///< elapsed at each point, so positive back in time too
};

enum class TimeDirection { forward, backward };

/// Forward paths slide along reflecting sides. An exit that is only approached is not taken.
Trajectory follow(const Flow& flow, const Point& start,
                  TimeDirection direction = TimeDirection::forward);

}  // namespace dynkin
