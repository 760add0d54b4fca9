// Features that a coarse pilot grid could miss: small exits, corners at which the solution is
// singular, and lines on which a coefficient jumps or has a kink.
#pragma once

#include <cstdint>
#include <vector>

#include "models/case.hpp"

namespace dynkin {

/// The point of an exit's boundary nearest to a start.
struct Approach {
  int exit = 0;
  Point at{};
  Point across{};  ///< from there to the far side of the exit; zero if it has none, or is straight
};

std::vector<Approach> nearest_approaches(const Case& problem, const Domain& box);

struct Corner {
  Point at{};
  double order = 0;      ///< an even grid's error from the corner goes as h^order
  bool is_exit = false;  ///< the exit is no more than this point
};

/// Where exits and walls meet. `scale` is a typical length on each axis.
std::vector<Corner> find_corners(const Case& problem, const Domain& box, const Point& scale);

/// A function that changes sign where a coefficient switches branch.
struct Switch {
  Expression level;
  bool jumps = false;  ///< from `if`; abs, min and max give kinks
};

std::vector<Switch> coefficient_switches(const Model& model);

/// The switches' levels, compiled.
Tape switch_levels(const Model& model);

/// A tape's outputs at a point.
std::vector<double> levels_at(const Tape& levels, const Point& point);

/// Differs between two points if a level changes sign between them.
std::uint64_t sign_hash(const Tape& levels, const Point& point);

}  // namespace dynkin
