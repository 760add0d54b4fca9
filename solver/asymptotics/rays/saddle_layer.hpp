// The layer about a saddle. With w the unstable coordinate, its rate l and its variance a, a path
// goes on with probability Phi(w / s), s^2 = a / (2 l). An exit that runs along the separatrix at
// w = d divides that by Phi(d / s), so the rate to the separatrix itself is twice that across it.
#pragma once

#include <optional>

#include "solver/asymptotics/rays/escape_rate.hpp"

namespace dynkin::rays {

struct SaddleLayer {
  PlanePoint at{};
  double unstable_rate = 0;
  double stable_rate = 0;      ///< positive
  Vec unstable = Vec::Zero();  ///< the directions of the flow
  Vec stable = Vec::Zero();
  Vec across = Vec::Zero();  ///< w = across.(x - at)
  Vec along = Vec::Zero();   ///< likewise the stable coordinate
  double variance = 0;       ///< s^2
};

SaddleLayer saddle_layer(const Model& model, const PlanePoint& saddle);

/// From the rate across a saddle, that to the exit beyond it, if any.
EscapeRate beyond_saddle(EscapeRate rate, const Well& well, const SaddleLayer& layer,
                         std::optional<std::size_t> exit);

}  // namespace dynkin::rays
