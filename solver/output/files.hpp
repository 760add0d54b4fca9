// Files that are described first and written later, if at all.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "solver/fields.hpp"
#include "solver/output/csv.hpp"

namespace dynkin::output {

/// The values of a whole grid, where its file holds them.
struct GridView {
  std::vector<std::string> axis_names;
  std::vector<std::span<const double>> axes;
  std::span<const Field> fields;
  std::span<const std::uint8_t> blanked;
  std::optional<double> time{};  ///< of a step in a series
};

struct OutputFile {
  std::string name;                                         ///< with no folder
  std::function<void(const std::filesystem::path&)> write;  ///< throws std::system_error
  bool per_rank = false;  ///< this rank's own piece; rank 0 alone writes the others
  // What the file holds, for those who want the numbers and no file.
  std::shared_ptr<const Csv> table{};
  std::optional<GridView> grid{};
};

OutputFile text_file(std::string name, std::string content);
OutputFile table_file(std::string name, Csv table);

/// Throws std::system_error unless every byte was written.
void write_text(const std::filesystem::path& path, std::string_view content);

/// Nothing, unless `path` is a regular file that can be read.
std::optional<std::string> read_text(const std::filesystem::path& path);

/// Throws std::system_error for `errno`.
[[noreturn]] void throw_write_error(const std::filesystem::path& path);

}  // namespace dynkin::output
