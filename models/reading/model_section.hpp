#pragma once

#include <span>
#include <string>
#include <vector>

#include "models/model.hpp"
#include "models/reading/entry.hpp"
#include "models/reading/names.hpp"

namespace dynkin {

/// Reads [model]. A typed covariance must be symmetric at and around the `starts`.
Model read_model(const Entry& section, const Names& names, std::span<const Point> starts,
                 std::vector<std::string>& warnings);

}  // namespace dynkin
