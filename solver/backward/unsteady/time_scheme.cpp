#include "solver/backward/unsteady/time_scheme.hpp"

#include <algorithm>

namespace dynkin::backward {

namespace {

/// The second level is the first that must meet the case's tolerance.
constexpr double first_excess = 3;
constexpr double gain_per_level = 6;
/// Orders 7 to 11 cost least from this tolerance down; above it, order 5 begins.
constexpr double tight_tolerance = 3e-5;
/// More stages slow the sweeps as much as they gain.
constexpr int last_stages = 6;
constexpr double density_growth = 1.25;
constexpr double least_step_tolerance = 1e-14;
constexpr double iteration_share = 0.01;
constexpr double least_iteration_tolerance = 3e-14;

}  // namespace

TimeScheme TimeScheme::finer() const {
  TimeScheme next = *this;
  next.tolerance = std::max(tolerance / gain_per_level, least_step_tolerance);
  if (stages < last_stages) {
    ++next.stages;
  } else {
    next.density *= density_growth;
  }
  return next;
}

Precision TimeScheme::precision() const {
  return {std::max(iteration_share * tolerance, least_iteration_tolerance), keeps_digits};
}

TimeScheme first_time_scheme(const SolveSettings& settings, bool is_rare) {
  return {settings.tolerance < tight_tolerance ? 4 : 3,
          first_excess * std::min(settings.tolerance, 1e-3), 1, is_rare || settings.relative};
}

}  // namespace dynkin::backward
