#pragma once

#include <string_view>

#include "models/reading/entry.hpp"

namespace dynkin::reading {

/// Changes a case as `--set KEY=VALUE` asks. KEY is a parameter's name, a key at the top of the
/// file or a dotted key.
void apply_setting(Entry& document, std::string_view setting);

}  // namespace dynkin::reading
