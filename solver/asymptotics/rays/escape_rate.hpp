// The rate at which paths leave a well by one way, prefactor included, and how far to trust it.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "solver/asymptotics/rays/well.hpp"
#include "solver/outcome.hpp"

namespace dynkin::rays {

/// A term that the leading order leaves out, as a rough share of the rate.
struct Doubt {
  double size = 0;  ///< from 1 on, the leading order says nothing
  std::string reason;
};

inline Doubt greater_doubt(const Doubt& a, const Doubt& b) { return b.size <= a.size ? a : b; }

struct EscapeRate {
  double action = std::nan("");
  Estimate log{};  ///< of the rate
  Doubt doubt{};

  bool is_known() const { return std::isfinite(log.value + log.error) && doubt.size < 1; }
};

EscapeRate unknown_rate(double action, std::string_view reason);

/// The chance that the spread of the paths about these points meets an obstacle.
Doubt obstacle_doubt(const Well& well, std::span<const Expression> levels,
                     std::span<const PlanePoint> points);

/// Where the drift or the noise switches between two points of a ray, if they do. With
/// `kinks_matter` false, only where they jump.
Doubt switch_doubt(const Model& model, std::span<const PlanePoint> points, bool kinks_matter);

/// For an exit that the flow crosses, where Q'' / Q'^2 across it is `bend`.
Doubt crossing_doubt(double bend);

/// Whether the variance and the drift across a boundary both vanish as the distance does, as those
/// of a species that dies out. A ray then nears it for ever, with a finite momentum.
bool is_branching_boundary(const Well& well, const Expression& level, const PlanePoint& at);

inline constexpr const char* unsolved_ray = "the ray could not be solved closely enough";
inline constexpr const char* unlike_a_population =
    "the noise vanishes at the exit, but not together with the drift as a population's does";

}  // namespace dynkin::rays
