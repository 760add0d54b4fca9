// The process, stopped also at some rows. Where paths linger for long, the fields are flat to
// round-off. Those of the stopped process are small there instead, and keep their digits.
#pragma once

#include <vector>

#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

/// The rate at which those rows stop a path.
inline constexpr double stopping_rate = 1e200;

/// The rows are global. Collective.
LinearSystem stopped_system(const Generator& generator, std::span<const int> rows);

/// stopping_rate at those of the rows that are this rank's, and 0 elsewhere.
Vector stopping_rates(const Generator& generator, std::span<const int> rows);

/// The outcome's share on each row that the generator itself stops, and 0 on the live ones.
Vector stopped_shares(const Generator& generator, int outcome);

}  // namespace dynkin::backward
