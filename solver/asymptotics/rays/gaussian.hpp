// The local analysis: near the attractor Q = (x - x*).S^-1 (x - x*) / 2, and the Gaussian action of
// an exit is that of the first ellipse to touch it.
#pragma once

#include <optional>

#include "solver/asymptotics/rays/well.hpp"

namespace dynkin::rays {

struct Tangency {
  double action = infinity;
  std::optional<PlanePoint> point;
};

Tangency gaussian_tangency(const Well& well, const Exit& exit);

}  // namespace dynkin::rays
