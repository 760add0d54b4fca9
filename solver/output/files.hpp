// Files that are described first and written later, if at all.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace dynkin::output {

struct OutputFile {
  std::string name;                                         ///< with no folder
  std::function<void(const std::filesystem::path&)> write;  ///< throws std::system_error
  bool per_rank = false;  ///< this rank's own piece; rank 0 alone writes the others
};

OutputFile text_file(std::string name, std::string content);

/// Throws std::system_error unless every byte was written.
void write_text(const std::filesystem::path& path, std::string_view content);

/// Nothing, unless `path` is a regular file that can be read.
std::optional<std::string> read_text(const std::filesystem::path& path);

/// Throws std::system_error for `errno`.
[[noreturn]] void throw_write_error(const std::filesystem::path& path);

}  // namespace dynkin::output
