// A subproblem that depends on time: the stretches over which its formulas are smooth, the case
// frozen at any time, and a mean case from which the region takes its box and its scales.
#pragma once

#include <cstdint>
#include <vector>

#include "solver/backward/region/moving_frame.hpp"
#include "solver/backward/region/time_samples.hpp"

namespace dynkin::backward {

class Timeline {
 public:
  /// What follows the last stretch.
  enum class Ending : std::uint8_t {
    repeats,  ///< the stretches make one period
    settles,  ///< nothing depends on time any more
    open,     ///< they go no farther than a march can afford to
  };

  explicit Timeline(const Case& problem, bool keeps_axes = false);

  const Case& problem() const { return problem_; }

  double start() const { return frame_.problem.solve.start_time; }
  double end() const { return stretches_.empty() ? start() : stretches_.back().times.upper; }
  Ending ending() const { return ending_; }
  const std::vector<Stretch>& stretches() const { return stretches_; }
  /// A few times that stand for all.
  const std::vector<TimeSample>& samples() const { return samples_; }
  const MovingFrame& frame() const { return frame_; }

  /// The time itself, or just after it if a stretch begins or ends there.
  double past_switch(double time) const;

  /// In the frame's coordinates, with the starts where they would be at that time.
  Case at(double time) const;
  /// The coefficients averaged over the samples, the parts of the exits that always hold, and the
  /// typical size of each integrand.
  Case mean() const;

  bool has_changing_exits() const;
  /// Whether an exit's boundary travels, in the frame's coordinates.
  bool has_travelling_exit() const;
  /// The boundaries that changing exits have at some time, each as an exit of its own. Of those
  /// that travel, only a chain's.
  std::vector<Exit> passing_boundaries() const;

 private:
  Case problem_;
  MovingFrame frame_;
  std::vector<Stretch> stretches_;
  Ending ending_ = Ending::open;
  std::vector<TimeSample> samples_;
};

/// A time that is surely past a switch at this one, and as good as the same otherwise.
double just_after(double time);

}  // namespace dynkin::backward
