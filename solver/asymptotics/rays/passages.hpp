// The ways out of one basin, each with its rate. Rays of equal action add their rates, so every
// distinct local minimum that the search met is a passage of its own.
#pragma once

#include "solver/asymptotics/rays/escape.hpp"
#include "solver/asymptotics/rays/escape_rate.hpp"

namespace dynkin::rays {

/// One ray, and the noise-free path after it. With neither an exit nor a basin, it leads
/// elsewhere: to a cycle, a wall or infinity.
struct Transition {
  Escape escape;
  std::optional<PlanePoint> saddle;
  std::optional<std::size_t> exit;
  std::optional<std::size_t> basin;
  bool only_tends = false;  ///< the path after the saddle takes for ever
};

struct Passage {
  EscapeRate rate;
  /// As in Transition. With neither, the time that follows is unknown, and the doubt says why.
  std::optional<std::size_t> exit{};
  std::optional<std::size_t> basin{};
  bool shared = false;    ///< it ends where several exits meet
  double relaxation = 0;  ///< the well's slow rate: a guess at a prefactor that is unknown
};

/// A ray that passes another of the `attractors` belongs to that one's basin from there on.
std::vector<Passage> passages_from(const Well& well, const std::vector<Transition>& transitions,
                                   const std::vector<PlanePoint>& attractors);

}  // namespace dynkin::rays
