// The reason for every null and every unreachable exit.
#pragma once

#include <string>
#include <vector>

#include "solver/backward/exit_problem/exit_level.hpp"

namespace dynkin::backward {

/// With those of `more` that it lacks.
std::vector<std::string> joined_warnings(std::vector<std::string> warnings,
                                         const std::vector<std::string>& more);

/// The relative error of a steady solve that subtracts; 0 for any other.
double solver_loss(const ExitLevel& level);

/// For an exit that no row leads to.
std::string unreached_exit_warning(const Exit& exit, bool is_cut_off);

/// About the exits themselves, from one subproblem's finest level.
std::vector<std::string> exit_warnings(const Truncation& truncation, const ExitLevel& level);

/// The same for any region. `is_unattainable` tells an exit on a side that cannot be reached.
std::vector<std::string> exit_warnings(std::span<const Exit> exits, const ExitLevel& level,
                                       const std::function<bool(int exit)>& is_unattainable);

/// The exit that passes through the box but between all the nodes, if there is one.
std::optional<std::string> missed_exit_warning(const Truncation& truncation,
                                               const ExitLevel& level);

/// The verdict of the far pilots that is not certain, if there is one and the level rests on it.
std::optional<std::string> doubt_warning(const Doubts& doubts, const ExitLevel& level);

/// Without those of `exit_warnings` that give an exit probability 0, where a random start takes it
/// from another of its pieces, or at once.
std::vector<std::string> without_reached_exits(std::vector<std::string> warnings,
                                               const Case& problem,
                                               const std::vector<StartOutcome>& starts);

/// About the values at all the starts; none about the pieces of random starts.
std::vector<std::string> null_warnings(const Case& problem,
                                       const std::vector<StartOutcome>& starts);

}  // namespace dynkin::backward
