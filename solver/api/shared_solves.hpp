#pragma once

#include <string>

namespace dynkin::api {

/// Pieces of different cases would add up to a wrong answer, so this throws InputError on every
/// rank unless all that share the solve give the same text. Collective.
[[gnu::visibility("hidden")]] void require_same_on_ranks(const std::string& request);

}  // namespace dynkin::api
