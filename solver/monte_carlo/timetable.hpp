// The stretches of time that a diffusion's steps do not straddle. Within each, the formulas have no
// switch and no pulse. They are the same for all paths, and are found as far as paths need them.
#pragma once

#include <mutex>
#include <vector>

#include "models/geometry/schedule.hpp"

namespace dynkin::monte_carlo {

/// Formulas are read no nearer to a switch than this, so that round-off cannot change their branch.
inline double switch_margin(double time) { return 2 * geometry::switch_round_off(time); }

/// Times count from the start.
struct Stretch {
  double end = 0;   ///< infinite once nothing depends on the time any more
  double pace = 0;  ///< the inverse of the time in which the formulas change much
};

class Timetable {
 public:
  /// Stretches grow from `first_length`. Unless it `resolves`, only switches cut them short.
  Timetable(const Case& problem, double first_length, bool resolves);

  /// Safe from several threads.
  Stretch stretch(std::size_t index) const;
  /// Steps end this much before the end of a stretch, and resume as much after it.
  double margin(double elapsed) const;

 private:
  void extend() const;
  bool varies(const Range& times) const;

  geometry::Schedule schedule_;
  double start_time_;
  double period_;  ///< infinite if there is none
  double first_length_;
  bool resolves_;
  mutable std::mutex mutex_;
  mutable std::vector<Stretch> stretches_;
  mutable double length_;  ///< to try next
};

}  // namespace dynkin::monte_carlo
