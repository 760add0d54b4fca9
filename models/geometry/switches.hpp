// The surfaces on which a coefficient jumps or has a kink.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "models/formulas/tape.hpp"

namespace dynkin::geometry {

/// A function that changes sign where a coefficient switches branch.
struct Switch {
  Expression level;
  bool jumps = false;    ///< from `if`; abs, min and max give kinks
  bool repeats = false;  ///< at each step of floor, ceil or round
};

std::vector<Switch> coefficient_switches(const Model& model);
/// With those of the totals' integrands.
std::vector<Switch> coefficient_switches(const Case& problem);

/// Smooth functions whose zeros contain all states at which a chain's rates, jumps or totals
/// switch, by
/// `==` too, but not by the steps of a staircase. Products are taken apart, so that x*y*(K - x)
/// shows its switch across the first axis.
std::vector<Expression> rate_switches(const Case& problem);

/// The switches' levels, compiled.
Tape switch_levels(const Case& problem);

/// A tape's outputs at a point.
std::vector<double> levels_at(const Tape& levels, std::span<const double> point);

/// Differs between two points if a level changes sign between them.
std::uint64_t sign_hash(const Tape& levels, std::span<const double> point);

}  // namespace dynkin::geometry
