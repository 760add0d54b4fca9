// The saddles that decide between outcomes, and where each of their sides leads.
#pragma once

#include <string>
#include <vector>

#include "solver/asymptotics/riccati/view.hpp"
#include "solver/flow/trajectory.hpp"

namespace dynkin::riccati {

/// Where a path of the noise-free flow ends up.
struct Destination {
  std::vector<double>
      shares;  ///< of the exits that it enters or tends to; all 0 if it stays inside
  Fate fate = Fate::undecided;
  Point at{};
  std::string name;  ///< of the exits, or in words; equal for equal destinations

  bool stays_inside() const;
};

Destination destination_of(const Case& problem, const Flow& flow, const Trajectory& path);

struct Divide {
  std::array<Destination, 2> sides;  ///< where psi is positive, and where it is negative
  LayerView typed;
  LayerView flattened;
};

/// Throws InputError, with the reason, if there are none.
std::vector<Divide> find_divides(const Case& problem, const Flow& flow);

}  // namespace dynkin::riccati
