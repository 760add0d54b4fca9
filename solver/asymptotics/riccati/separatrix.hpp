// The saddles that decide between outcomes, and where each of their sides leads.
#pragma once

#include <string>
#include <vector>

#include "solver/asymptotics/riccati/expansion.hpp"
#include "solver/flow/trajectory.hpp"

namespace dynkin::riccati {

/// Where a path of the noise-free flow ends up.
struct Destination {
  /// Of the exits that it enters or tends to; all 0 if it stays inside.
  std::vector<double> shares;
  flow::Fate fate = flow::Fate::undecided;
  PlanePoint at{};
  std::string name;  ///< of the exits, or in words; equal for equal destinations

  bool stays_inside() const;
};

Destination destination_of(const Case& problem, const flow::Flow& flow,
                           const flow::Trajectory& path);

/// A saddle's stable manifold, with the layer about it in two sets of coordinates.
struct Separatrix {
  std::array<Destination, 2> sides;  ///< where psi is positive, and where it is negative
  LayerExpansion typed;
  LayerExpansion flattened;
};

/// Throws InputError, with the reason, if there are none.
std::vector<Separatrix> find_separatrices(const Case& problem, const flow::Flow& flow);

}  // namespace dynkin::riccati
