#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "models/case_file.hpp"

namespace dynkin::testing {

/// A case of cases/, with settings as `--set` takes them.
inline Case shipped_case(const std::string& name, const std::vector<std::string>& settings = {}) {
  return load_case(std::filesystem::path(DYNKIN_CASES) / name, settings);
}

}  // namespace dynkin::testing
