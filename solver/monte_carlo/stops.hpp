// Takes a diffusion's path from one stretch of its timetable to the next. An exit that opens or
// leaps at a switch, as `t >= 50` does, catches the path here.
#pragma once

#include <memory>

#include "solver/monte_carlo/exit_conditions.hpp"
#include "solver/monte_carlo/sde.hpp"
#include "solver/monte_carlo/timetable.hpp"

namespace dynkin::monte_carlo {

/// `slots` are those of a lane after its variables.
class Stops {
 public:
  Stops(const Case& problem, const SdeSettings& settings, double initial_stiffness);

  /// Puts a lane at the beginning of a stretch.
  void enter(std::size_t index, double begin, std::span<double> slots) const;
  /// Moves on a lane that has reached its stop, unless an exit ends its path.
  std::optional<PathEnd> pass(const State& place, std::span<double> slots, double tie_break) const;
  /// Whether the path is sure to stay where it is from `from` to `until`.
  bool rests(const State& place, double from, double until) const {
    return rest_.holds(place, {start_time_ + from, start_time_ + until});
  }

 private:
  double start_time_;
  std::shared_ptr<const Timetable> timetable_;
  ExitConditions exits_;
  RestTest rest_;
};

}  // namespace dynkin::monte_carlo
