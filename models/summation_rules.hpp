// A few weighted points that sum a smooth function as many counts do.
#pragma once

#include <array>
#include <span>
#include <vector>

namespace dynkin {

struct Atom {
  double count = 0;
  double mass = 0;
};

inline constexpr int whole_rule_size = 12;
/// From this length on, that rule's counts differ and its weights are positive.
inline constexpr double shortest_whole_rule = 40;

/// Sums polynomials over 0, ..., length - 1 exactly, up to degree whole_rule_size - 1, from their
/// values at the counts nearest to the Gauss points.
std::array<Atom, whole_rule_size> whole_rule(double length);

/// The Gauss rule of these atoms, exact up to degree 2 points - 1. Its points are not whole, and
/// are fewer if the atoms' mass lies on fewer.
std::vector<Atom> gauss_rule(std::span<const Atom> atoms, int points);

}  // namespace dynkin
