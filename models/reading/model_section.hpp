#pragma once

#include <span>
#include <string>
#include <vector>

#include "models/definition.hpp"
#include "models/reading/entry.hpp"
#include "models/reading/names.hpp"

namespace dynkin::reading {

/// Reads [model]. A typed covariance must be symmetric at and around the `starts`.
ModelDefinition read_model(const Entry& section, const Names& names, std::span<const State> starts,
                           std::vector<std::string>& warnings);

}  // namespace dynkin::reading
