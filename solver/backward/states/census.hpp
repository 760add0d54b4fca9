// How many states matter, estimated in a fraction of a second, and how many fit in memory.
// Two samples of simulated paths that visit a and b states, of which m are common, range over about
// a b / m (capture and recapture). Paths spread as they go on, so that is summed over their stages.
// The tails that the samples miss are taken as Gaussian.
#pragma once

#include <span>

#include "models/case.hpp"

namespace dynkin::backward {

struct Census {
  double states = 0;  ///< good to a factor of a few; for a vast chain, far too low
  double capacity = 0;

  bool is_too_large() const { return states > capacity; }
};

/// Of the tolerance: the probability of loss that a solve first aims for. The loss counts many
/// times over in the spread of the time.
inline constexpr double loss_share = 0.005;

/// For a chain that does not depend on time, if the share `loss` of the paths from the `origins`
/// may be lost. Collective, and the same on every rank and every run.
Census take_census(const Case& problem, std::span<const State> origins, double loss);

/// The states that fit on all ranks together, if each has this many jumps. Collective.
double state_capacity(const Case& problem, double jumps);

/// Throws InputError, with the size, if it is too large.
void require_room_for_states(const Census& census);

}  // namespace dynkin::backward
