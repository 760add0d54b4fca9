#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "models/reading/case_file.hpp"

namespace dynkin::testing {

inline Case parse_case(std::string_view text, const std::vector<std::string>& settings = {}) {
  return reading::parse_case_file(text, settings).problem;
}

inline Case load_case(const std::filesystem::path& path,
                      const std::vector<std::string>& settings = {}) {
  return reading::load_case_file(path, settings).problem;
}

/// A case of cases/, with settings as `--set` takes them.
inline Case shipped_case(const std::string& name, const std::vector<std::string>& settings = {}) {
  return load_case(std::filesystem::path(DYNKIN_CASES) / name, settings);
}

}  // namespace dynkin::testing
