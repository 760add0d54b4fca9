#pragma once

#include <string>
#include <string_view>

namespace dynkin::reading {

/// The likely cause of a TOML syntax error, in a user's terms; failing that, the parser's
/// `description`. Columns count characters from 1.
std::string explain_syntax_error(std::string_view description, std::string_view line,
                                 std::size_t column);

}  // namespace dynkin::reading
