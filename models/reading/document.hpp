// TOML text as entries. This is the only user of toml++.
#pragma once

#include <string>
#include <string_view>

#include "models/reading/entry.hpp"

namespace dynkin::reading {

/// `source` names the file in messages.
Entry parse_document(std::string_view text, const std::string& source);

/// A TOML value, or else the text itself, as the entry `path` given at `where`.
Entry parse_value(std::string_view text, const std::string& path, const std::string& where);

}  // namespace dynkin::reading
