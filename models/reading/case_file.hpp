// Reads case.toml. Every fault is an InputError that starts with `case.toml:LINE`.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "models/definition.hpp"

namespace dynkin::reading {

/// Everything that a case file says, validated and with its defaults filled in.
struct CaseFile {
  CaseDefinition definition;
  Case problem;                       ///< at the parameters' typed values
  std::filesystem::path directory;    ///< empty for a case parsed from text
  std::string resolved_toml;          ///< a case file that gives this case with no settings
  std::vector<std::string> warnings;  ///< from reading it
};

/// `path` is a case directory or the file itself. Each setting is KEY=VALUE, as `--set` takes it.
CaseFile load_case_file(const std::filesystem::path& path,
                        const std::vector<std::string>& settings = {});

CaseFile parse_case_file(std::string_view text, const std::vector<std::string>& settings = {});

}  // namespace dynkin::reading
