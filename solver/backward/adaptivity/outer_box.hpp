// The first stage of the truncation: a box so wide that its outer lines do not change the answers.
// Pilots of a few reaches are tried. If none contains the paths, the far field (far_field.hpp)
// decides which sides are escapes and which moments are infinite.
#pragma once

#include <optional>

#include "solver/backward/adaptivity/pilot.hpp"
#include "solver/backward/adaptivity/truncation.hpp"

namespace dynkin::backward {

/// A truncation that is safe but generous, with its pilot; none if the times overflow.
struct OuterBox {
  Truncation truncation;
  std::optional<Pilot> pilot;
};

/// The error that a cut-off may make, relative to the goals' scales.
double allowed_cut_error(const Region& region);

/// That of the first pilot, if it contains the paths and has no trap at an open side.
std::optional<OuterBox> first_outer_box(const Region& region, const GoalFunctionals& goals);

/// By the whole search. A process that depends on time is averaged, as in any pilot.
OuterBox steady_outer_box(const Region& region, GoalFunctionals goals);

}  // namespace dynkin::backward
