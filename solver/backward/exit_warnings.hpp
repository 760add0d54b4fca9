// The reason for every null and every unreachable exit.
#pragma once

#include <string>
#include <vector>

#include "solver/backward/exit_level.hpp"

namespace dynkin {

inline constexpr const char* overflow_warning =
    "the mean time is beyond the range of a double (above 1e280), so the times and probabilities "
    "are null; `dynkin rays` gives the logarithm of such a time";

/// About the exits themselves, from one chart's finest level.
std::vector<std::string> exit_warnings(const Survey& survey, const ExitLevel& level);

/// The exit that passes through the box but between all the nodes, if there is one.
std::optional<std::string> missed_exit_warning(const Survey& survey, const ExitLevel& level);

/// About the values at all the starts.
std::vector<std::string> null_warnings(const Case& problem,
                                       const std::vector<StartOutcome>& starts);

}  // namespace dynkin
