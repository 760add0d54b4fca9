// The law of the exit time: each exit's probability by the case's times, and the quantiles.
#pragma once

#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

inline constexpr std::array<double, 3> quantile_levels{0.05, 0.5, 0.95};

struct TimeLaw {
  std::vector<std::vector<Vector>> fields;  ///< [time][exit]
  std::vector<ExitTimeCurve> curves;        ///< per start
};

/// Also returns the outcomes, which hold the probabilities and mean times, with by_time, survival
/// and quantiles added.
/// Quantiles beyond `last_time` are left undefined.
std::pair<TimeLaw, std::vector<StartOutcome>> solve_time_law(const Discretisation& discretisation,
                                                             const SolveSettings& settings,
                                                             double last_time,
                                                             std::vector<StartOutcome> starts);

}  // namespace dynkin::backward
