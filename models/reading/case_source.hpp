// Finds and reads the file that a path to a case means. Faults are InputErrors.
#pragma once

#include <filesystem>
#include <string>

namespace dynkin::reading {

/// The path itself, or the case.toml in it (in any letter case) if it is a directory.
std::filesystem::path locate_case_file(const std::filesystem::path& path);

/// Stops one byte beyond the limit on the size of a file.
std::string read_case_bytes(const std::filesystem::path& file);

}  // namespace dynkin::reading
