// A jump's size or a start's coordinate: a formula, or a table such as { poisson = 4, scale = -1 }.
#pragma once

#include "models/law.hpp"
#include "models/reading/names.hpp"

namespace dynkin::reading {

Law read_law(const Entry& entry, const Names& names);

}  // namespace dynkin::reading
