#pragma once

#include <vector>

#include "models/case.hpp"
#include "models/reading/entry.hpp"
#include "models/reading/names.hpp"

namespace dynkin {

/// Reads [exits]. On a side of the domain, `x == 0` becomes the equivalent `x <= 0`; any other
/// equality needs a chain.
std::vector<Exit> read_exits(const Entry& section, const Names& names, const Domain& domain,
                             Process process);

}  // namespace dynkin
