// Reads case.toml. Every fault is an InputError that starts with `case.toml:LINE`.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "models/case.hpp"

namespace dynkin {

/// `path` is a case directory or the file itself. Each setting is KEY=VALUE, as `--set` takes it.
Case load_case(const std::filesystem::path& path, const std::vector<std::string>& settings = {});

Case parse_case(std::string_view text, const std::vector<std::string>& settings = {});

/// Throws InputError unless the case can run as a chain: it needs events, and whole starts (the
/// message names the nearest ones). Reading a case with solve.process = "chain" calls this.
void require_chain(const Case& problem);

}  // namespace dynkin
