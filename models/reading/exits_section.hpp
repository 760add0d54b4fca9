#pragma once

#include <vector>

#include "models/case.hpp"
#include "models/reading/entry.hpp"
#include "models/reading/names.hpp"

namespace dynkin::reading {

std::vector<Exit> read_exits(const Entry& section, const Names& names);

/// Refuses the exits that make no sense at the parameters' values.
void check_exits(const Case& problem, const Entry& section);

}  // namespace dynkin::reading
