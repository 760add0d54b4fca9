// Paths of the noise-free flow, followed until their fate is clear.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "solver/flow/equilibrium.hpp"

namespace dynkin::flow {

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
  int exit = -1;                 ///< for Fate::exit
  double period = 0;             ///< for Fate::cycle
  std::vector<State> points;     ///< close enough to draw; the last is where it ends
  std::vector<double> times;     ///< elapsed at each point, so positive back in time too
  std::vector<double> totals{};  ///< of a start in a portrait: see totals.hpp
};

enum class TimeDirection { forward, backward };

/// Where a path is at an elapsed time.
using PointAt = std::function<State(double)>;
/// Shown each part of a path in turn. May be empty.
using StepObserver = std::function<void(const Range& times, const PointAt&)>;

/// Forward paths slide along reflecting sides. An exit that is only approached is not taken.
Trajectory follow(const Flow& flow, const State& start,
                  TimeDirection direction = TimeDirection::forward,
                  const StepObserver& observer = {});

/// The two paths that leave a saddle: forward in time along its unstable direction, backward along
/// its stable one. They begin next to it, the first along that direction and the second against it.
/// With one variable, a repelling point has the two forward paths.
std::array<Trajectory, 2> saddle_branches(const Flow& flow, const Equilibrium& saddle,
                                          TimeDirection direction);

}  // namespace dynkin::flow
