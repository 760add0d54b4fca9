#include "solver/backward/unsteady/time_scheme.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::backward {

namespace {

/// The second level is the first that must meet the case's tolerance.
constexpr double first_excess = 1.5;
constexpr double gain_per_level = 4;
/// A stage for every two and a half digits, and two more, costs least.
constexpr double digits_per_stage = 2.5;
constexpr double first_density = 2;
constexpr double density_growth = 1.5;
constexpr double largest_density = 200;
/// At order 7 this gains a factor of 2.5, which the changes between levels need to show an error.
constexpr double step_count_growth = 1.14;
constexpr double least_step_tolerance = 1e-14;
constexpr double iteration_share = 0.01;
constexpr double least_iteration_tolerance = 3e-14;

}  // namespace

TimeScheme TimeScheme::finer(std::vector<Range> steps) const {
  TimeScheme next = *this;
  next.tolerance = std::max(tolerance / gain_per_level, least_step_tolerance);
  next.earlier_steps = std::move(steps);
  ++(stages < most_stages ? next.stages : next.refinements);
  return next;
}

double TimeScheme::step_tolerance() const {
  constexpr int order = 6;  // of the estimate, on a first level
  return std::max(tolerance * std::pow(first_density / density, order), least_step_tolerance);
}

double TimeScheme::longest_step(double time) const {
  const auto step = std::ranges::upper_bound(earlier_steps, just_after(time), {}, &Range::upper);
  if (step == earlier_steps.end()) return INFINITY;
  return (step->upper - step->lower) / (refinements > 0 ? step_count_growth : 1);
}

double TimeScheme::refined(double count) const {
  for (int k = 0; k < refinements; ++k) count = std::ceil(step_count_growth * count);
  return count;
}

TimeScheme first_time_scheme(const SolveSettings& settings, bool is_rare) {
  const double tolerance = std::min(settings.tolerance, 1e-3);
  return {.stages = std::min(2 + static_cast<int>(-std::log10(tolerance) / digits_per_stage),
                             most_stages - 1),
          .tolerance = first_excess * tolerance,
          .iteration_tolerance = std::max(iteration_share * tolerance, least_iteration_tolerance),
          .density = first_density,
          .keeps_digits = is_rare || settings.relative};
}

TimeScheme with_settled_density(
    TimeScheme scheme, const std::function<std::vector<double>(const TimeScheme&)>& answers) {
  std::vector<double> known = answers(scheme);
  while (!known.empty() && scheme.density < largest_density) {
    TimeScheme denser = scheme;
    denser.density = std::ceil(density_growth * scheme.density);
    std::vector<double> found = answers(denser);
    const auto agree = [&](double a, double b) { return !(std::abs(a - b) > scheme.tolerance); };
    if (found.empty() || std::ranges::equal(known, found, agree)) break;
    known = std::move(found);
    scheme = denser;
  }
  return scheme;
}

TimeScheme with_iteration_error(TimeScheme scheme, double error, const SolveSettings& settings) {
  const double excess = error / (iteration_share * settings.tolerance);
  if (excess > 1)
    scheme.iteration_tolerance =
        std::max(scheme.iteration_tolerance / excess, least_iteration_tolerance);
  return scheme;
}

}  // namespace dynkin::backward
