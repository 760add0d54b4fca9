// A chain next to an exit, where single states count. They are numbered 1, 2, ... from the exit
// inwards, and the chance q of leaving obeys  sum of rate (q(n + change) - q(n)) = 0,  with q = 1
// for n <= 0.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "solver/asymptotics/rays/escape_rate.hpp"

namespace dynkin::rays {

/// Of a random jump. A ray weights the long jumps exponentially, so it is deep.
inline constexpr double ray_jump_tail = 1e-40;

struct Step {
  int change = 0;
  double rate = 0;
};

/// ln q for n = 0 to `last`. Beyond that, q falls by exp(-decay) with each state. Empty if a state
/// can never be left.
std::vector<double> log_committor(int last, double decay,
                                  const std::function<std::vector<Step>(int)>& steps_from);

/// The states origin + stride k that the starts can reach, of a whole-number function normal.x.
struct Levels {
  double origin = 0;
  int stride = 1;
};

/// Empty if the starts do not share them.
std::optional<Levels> levels_of(const Case& problem, const PlanePoint& attractor,
                                const Vec& normal);

/// Where a ray meets an exit.
struct Landing {
  std::size_t exit = 0;
  Vec at = Vec::Zero();        ///< on the exit
  Vec rates_at = Vec::Zero();  ///< the same, or just inside if the rates vanish there
  Vec inward = Vec::Zero();    ///< the normal
  bool straight = true;
  double breadth = 0;      ///< of the spot in which paths leave
  bool in_corner = false;  ///< where both variables die out
};

/// The rate of a chain, from that which has q = 1 on the exit's boundary. The last jump overshoots
/// it, and q inside tends to a multiple of exp(-decay n) that the frozen rates determine.
EscapeRate with_overshoot(EscapeRate rate, const Well& well, const Landing& landing);

}  // namespace dynkin::rays
