// Shifted stencils give the nodes near a side uneven weights, as a quadrature of high order does.
// The time that paths seem to spend there swings about the true one. So within those strips it is
// solved again by the monotone scheme, from the values further in.
#pragma once

#include <optional>

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

struct SideStrips {
  Discretisation monotone;  ///< with the same rows
  Vector occupation;        ///< of the first start's paths
  /// Per axis: the lines from `lower` to `upper` are clear of the strips.
  std::array<Range, 2> clear;
};

/// Nothing unless the discretisation has differences of a high order. Collective.
std::optional<SideStrips> side_strips(const Region& region, bool has_traps,
                                      const Discretisation& discretisation,
                                      const Vector& occupation);

}  // namespace dynkin::backward
