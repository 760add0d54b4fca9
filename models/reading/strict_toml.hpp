#pragma once

#include <string>
#include <string_view>

namespace dynkin::reading {

/// Rewrites, line for line and outside strings and comments, what people type and TOML 1.0 refuses:
/// bare keys such as α, typeset minus signs and spaces, ∞, and True, FALSE or Inf.
/// Throws InputError, starting with `source:LINE`, at nesting that is too deep.
std::string strict_toml(std::string_view text, std::string_view source);

}  // namespace dynkin::reading
