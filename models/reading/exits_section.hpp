// The sections [exits] and [totals].
#pragma once

#include <vector>

#include "models/case.hpp"
#include "models/reading/entry.hpp"
#include "models/reading/names.hpp"

namespace dynkin::reading {

std::vector<Exit> read_exits(const Entry& section, const Names& names);

std::vector<Total> read_totals(const Entry& section, const Names& names);
/// Refuses a total that is undefined at a start. The case is frozen at its start time.
void check_totals(const Case& problem, const Entry& section);

/// Refuses the exits that make no sense at the parameters' values.
void check_exits(const Case& problem, const Entry& section);

}  // namespace dynkin::reading
