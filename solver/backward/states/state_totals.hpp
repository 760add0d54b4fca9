// The totals' integrands on a chain's states, and beyond those that are kept.
//
// A path that can no longer leave may still add to a total for a while. So it is followed until
// each integrand has either vanished for good, or is sure to go on for ever.
#pragma once

#include <optional>
#include <vector>

#include "solver/backward/chain/state_set.hpp"
#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

/// Throws InputError, on every rank, at a state where one is not a number. Collective.
Payoffs state_payoffs(const Case& problem, const StateSet& own);

/// The rows from which no path leaves, and each total is settled. Collective.
std::vector<char> settled_traps(const Generator& generator, const Payoffs& payoffs);

/// For a box that no path leaves, whether each total goes on growing in it. Nothing, if one of them
/// may yet die away.
std::optional<std::vector<char>> endless_totals(const Case& problem, const Box& hull);

/// How large the integrand is taken to be on paths that have left the box of the kept states: its
/// bound on one three times as wide, or on the first wider one in which it is not 0. `on_kept` is
/// its largest size on those states, which serves where there is no bound.
double far_integrand(const Case& problem, const Total& total, Box kept, double on_kept);

}  // namespace dynkin::backward
